//! The prebuilt part of `std::filesystem`, in either standard library. A function's mangled name says
//! which of its arguments are paths and error codes.

use super::WORD;
use super::binding::{Entry, Role, UNUSED};

// The first two words stand for a path. Any change of its text writes its length, which is there.
const PATH: Role = |call, path| call.read(path, 2 * WORD);
const CHANGED_PATH: Role = |call, path| call.update(path, 2 * WORD);
const ITERATOR: Role = |call, iterator| call.read(iterator, WORD);
const MOVED_ITERATOR: Role = |call, iterator| call.update(iterator, WORD);
const ERROR_CODE: Role = |call, code| call.write(code, 4);

/// How the types are spelled. Each takes one word.
const PARAMETERS: [(&str, Role); 3] = [
    (
        "RKNS_7__cxx114pathE RKNS0_4pathE RKNS1_4pathE RKS1_ RKS2_ S3_ S4_",
        PATH,
    ),
    (
        "RSt10error_code PSt10error_code PNS_10error_codeE",
        ERROR_CODE,
    ),
    (
        "m NS_5permsE NS_12perm_optionsE NS_12copy_optionsE NS_17directory_optionsE
         NS1_5permsE NS1_12perm_optionsE NS1_12copy_optionsE NS1_17directory_optionsE",
        UNUSED,
    ),
];

/// The functions that return their result through a first argument. libc++'s own begin with `__`.
const RETURN_IN_MEMORY: &str = "absolute canonical weakly_canonical relative proximate read_symlink space
    temp_directory_path parent_path relative_path root_directory root_name root_path lexically_normal
    lexically_relative lexically_proximate begin end __absolute __canonical __weakly_canonical
    __read_symlink __space __temp_directory_path __status __symlink_status";

/// Splits off a name: one with its length before it, or the two letters of an operator or a constructor.
fn split_name(text: &str) -> Option<(&str, &str)> {
    let digits = text.find(|it: char| !it.is_ascii_digit())?;
    text[digits..].split_at_checked(text[..digits].parse().unwrap_or(2))
}

pub fn entry(symbol: &str) -> Option<Entry> {
    let name = symbol.strip_prefix("_ZN")?;
    let is_const = name.starts_with('K');
    let name = name.trim_start_matches('K');
    let inner = ["St10filesystem7__cxx11", "St3__14__fs10filesystem"]
        .iter()
        .find_map(|it| name.strip_prefix(it));
    let (first, rest) = split_name(inner.or(name.strip_prefix("St10filesystem"))?)?;
    let is_class = first == "path" || first.ends_with("directory_iterator");
    let (function, rest) = match is_class {
        // The classes of libstdc++'s old ABI are laid out otherwise.
        true => inner.and(split_name(rest))?,
        false => (first, rest),
    };
    let mut parameters = rest.trim_start_matches("B5cxx11").strip_prefix('E')?;

    let mut roles = Vec::new();
    let tells_folder = function.ends_with("current_path") && !parameters.starts_with("RK");
    if tells_folder
        || RETURN_IN_MEMORY
            .split_ascii_whitespace()
            .any(|it| it == function)
    {
        roles.push(UNUSED);
    }
    roles.extend(match (first, function) {
        _ if !is_class => None,
        (_, "C1" | "C2") => Some(UNUSED),
        (_, "D1" | "D2" | "_S_convert_loc") => return Some(Entry::of_roles(roles)),
        ("path", _) => Some(if is_const { PATH } else { CHANGED_PATH }),
        // Its argument is spelled as a path's would be.
        (_, "aS") => return Some(Entry::of_roles(vec![MOVED_ITERATOR])),
        _ => Some(if is_const { ITERATOR } else { MOVED_ITERATOR }),
    });
    while let Some((rest, role)) = PARAMETERS.iter().find_map(|&(spellings, role)| {
        let mut spellings = spellings.split_ascii_whitespace();
        Some((spellings.find_map(|it| parameters.strip_prefix(it))?, role))
    }) {
        parameters = rest;
        roles.push(role);
    }
    Some(Entry::of_roles(roles))
}
