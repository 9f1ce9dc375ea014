//! The members of C++ file and string streams, and of their buffers, that work on the whole buffer.

use super::binding::{Entry, Role, UNUSED};
use super::{Call, WORD, Word, libcxx, libstdcxx};

/// The roles of `this`.
struct Roles {
    look: Role,
    reset: Role,
}

/// For a class that has its buffer at `OFFSET`.
const fn roles<const IS_GNU: bool, const OFFSET: Word>() -> Roles {
    fn positions<const IS_GNU: bool>(buffer: Word) -> [Word; 2] {
        let streams = if IS_GNU {
            &libstdcxx::STREAMS
        } else {
            &libcxx::STREAMS
        };
        [buffer + streams.next_input, buffer + streams.next_output]
    }
    Roles {
        look: |call: &Call, this| call.read(positions::<IS_GNU>(this + OFFSET)[1], WORD),
        reset: |call: &Call, this| {
            positions::<IS_GNU>(this + OFFSET)
                .into_iter()
                .for_each(|it| call.update(it, WORD));
        },
    }
}

static CLASSES: [(&str, Roles); 10] = [
    ("St13basic_filebufI", roles::<true, 0>()),
    ("St14basic_ofstreamI", roles::<true, 8>()),
    ("St14basic_ifstreamI", roles::<true, 16>()),
    ("St13basic_fstreamI", roles::<true, 24>()),
    ("St7__cxx1115basic_stringbufI", roles::<true, 0>()),
    ("St7__cxx1119basic_ostringstreamI", roles::<true, 8>()),
    ("St7__cxx1119basic_istringstreamI", roles::<true, 16>()),
    ("St7__cxx1118basic_stringstreamI", roles::<true, 24>()),
    ("St3__113basic_filebufI", roles::<false, 0>()),
    ("St3__115basic_stringbufI", roles::<false, 0>()),
];

pub fn entry(symbol: &str) -> Option<Entry> {
    let name = symbol.strip_prefix("_ZN")?;
    let class = name.trim_start_matches(['K', 'R', 'O']);
    let (_, this) = CLASSES.iter().find(|it| class.starts_with(it.0))?;
    let has = |member| class.contains(member);
    // A string is returned through the first argument.
    Some(Entry::of_roles(match name.as_bytes()[0] {
        b'K' if has("E3strEv") => vec![UNUSED, this.look],
        b'K' if has("E4viewEv") => vec![this.look],
        b'O' if has("E3strEv") => vec![UNUSED, this.reset],
        b'S' if has("E3strE") || has("E4openE") || has("E5closeEv") => vec![this.reset],
        // A relay still gives the program's line to what the member copies, writes or frees.
        _ => Vec::new(),
    }))
}
