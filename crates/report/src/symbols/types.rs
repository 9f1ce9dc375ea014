//! From an offset within a variable to its field and element: `grid.cells[17].mass`.

use std::fmt::Write;

use super::entry::{Entry, MAX_LINKS};

/// Namespaces whose types' fields mean nothing to their users.
const LIBRARIES: &[&str] = &["std", "__gnu_cxx", "tbb", "oneapi", "core", "alloc"];

/// Library types that only wrap their contents.
const WRAPPERS: &[&str] = &[
    "array<",
    "Cell<",
    "UnsafeCell<",
    "MaybeUninit<",
    "ManuallyDrop<",
];

/// Library types that own a heap block of their first template argument.
const OWNERS: &[&str] = &["vector<", "valarray<", "unique_ptr<", "Vec<"];

/// A part of a variable.
pub struct Part<'a> {
    pub path: String,
    /// The bit-fields that share the byte.
    pub bit_fields: Vec<String>,
    kind: Option<Entry<'a>>,
}

/// The innermost part at `offset` of a variable of type `kind`.
pub fn part_at<'a>(name: String, kind: Option<Entry<'a>>, mut offset: u64) -> Part<'a> {
    let mut part = Part {
        path: name,
        bit_fields: Vec::new(),
        kind,
    };
    for _ in 0..MAX_LINKS {
        let Some((inner, within)) = part.enter(offset) else {
            break;
        };
        (part.kind, offset) = (Some(inner), within);
    }
    part
}

impl<'a> Part<'a> {
    /// Steps into the field or element at `offset`, and returns its type and the offset within it.
    fn enter(&mut self, offset: u64) -> Option<(Entry<'a>, u64)> {
        let kind = self.kind.clone()?;
        match kind.tag() {
            gimli::DW_TAG_typedef if kind.name()?.ends_with("lock_t") => None,
            gimli::DW_TAG_array_type => self.enter_array(&kind, offset),
            gimli::DW_TAG_structure_type | gimli::DW_TAG_class_type => {
                self.enter_record(&kind, offset)
            }
            _ if is_alias(&kind) => Some((kind.declared_type()?, offset)),
            _ => None,
        }
    }

    fn enter_array(&mut self, array: &Entry<'a>, offset: u64) -> Option<(Entry<'a>, u64)> {
        let element = array.declared_type()?;
        let size = size_of(&element).filter(|&size| size > 0)?;
        if array.has(gimli::DW_AT_data_location) {
            return None;
        }
        let mut fastest_first = dimensions(array);
        if !array.is_fortran() {
            fastest_first.reverse();
        }
        let mut rest = offset / size;
        let mut indices = Vec::new();
        for (number, &(lower, count)) in fastest_first.iter().enumerate() {
            let is_last = number + 1 == fastest_first.len();
            let count = if is_last { u64::MAX } else { count? };
            indices.push(
                lower
                    .wrapping_add_unsigned(rest.checked_rem(count)?)
                    .to_string(),
            );
            rest /= count;
        }
        if array.is_fortran() {
            write!(self.path, "({})", indices.join(",")).ok()?;
        } else {
            indices.reverse();
            write!(self.path, "[{}]", indices.join("][")).ok()?;
        }
        Some((element, offset % size))
    }

    fn enter_record(&mut self, record: &Entry<'a>, offset: u64) -> Option<(Entry<'a>, u64)> {
        let hides_fields = is_library(record) && !is_named(record, &["pair<"]);
        if hides_fields && !is_named(record, WRAPPERS) {
            return None;
        }
        let mut members = record.children();
        members.retain(|member| {
            matches!(
                member.tag(),
                gimli::DW_TAG_member | gimli::DW_TAG_inheritance
            ) && !member.has(gimli::DW_AT_declaration)
        });
        // An empty base lies at the same offset as the first field.
        members.sort_by_key(|member| member.tag() == gimli::DW_TAG_inheritance);
        let (member, start) = members
            .iter()
            .find_map(|member| {
                let start = member.number(gimli::DW_AT_data_member_location)?;
                let size = size_of(&member.declared_type()?).unwrap_or(u64::MAX);
                let is_whole = !member.has(gimli::DW_AT_bit_size);
                (is_whole && offset.checked_sub(start)? < size).then_some((member, start))
            })
            .or_else(|| {
                self.bit_fields = bit_fields_at(&members, offset);
                None
            })?;
        if let Some(name) = member.name().filter(|_| !hides_fields) {
            self.path.push(if record.is_fortran() { '%' } else { '.' });
            // Rust's debug information calls a tuple's fields `__0`, `__1`.
            let number = name.strip_prefix("__").filter(|n| n.parse::<u32>().is_ok());
            self.path += number.unwrap_or(&name);
        }
        Some((member.declared_type()?, offset - start))
    }

    /// Follows a part that points to a heap block of `size` bytes, to `offset` in that block.
    pub fn pointee(self, size: u64, offset: u64) -> Option<Part<'a>> {
        let kind = self.kind?;
        let element = match kind.tag() {
            gimli::DW_TAG_pointer_type | gimli::DW_TAG_reference_type => kind.declared_type()?,
            gimli::DW_TAG_array_type => return Some(part_at(self.path, None, 0)),
            _ if is_named(&kind, &["vector<bool"]) => return Some(part_at(self.path, None, 0)),
            _ if is_named(&kind, OWNERS) => (kind.children().iter())
                .find(|child| child.tag() == gimli::DW_TAG_template_type_parameter)?
                .declared_type()?,
            _ => return None,
        };
        let Some(stride) = size_of(&element).filter(|&stride| stride > 0) else {
            // An array of unknown length, as in `unique_ptr<T[]>`, numbers its own elements.
            return Some(part_at(self.path, Some(element), offset));
        };
        if kind.tag() == gimli::DW_TAG_reference_type || kind.is_fortran() {
            return Some(part_at(self.path, Some(element), offset));
        }
        if stride < size || is_named(&kind, &["vector<", "Vec<"]) {
            let path = format!("{}[{}]", self.path, offset / stride);
            return Some(part_at(path, Some(element), offset % stride));
        }
        let mut part = part_at(String::new(), Some(element), offset);
        part.path = match part.path.strip_prefix('.') {
            Some(field) => format!("{}->{field}", self.path),
            None if part.path.is_empty() => format!("*{}", self.path),
            None => format!("(*{}){}", self.path, part.path),
        };
        Some(part)
    }
}

/// The names in the run of adjacent bit-fields that holds the byte at `offset`.
fn bit_fields_at(members: &[Entry], offset: u64) -> Vec<String> {
    let bytes = |member: &Entry| {
        let bits = member.number(gimli::DW_AT_bit_size)?;
        match member.number(gimli::DW_AT_data_bit_offset) {
            Some(bit) => Some(bit / 8..bit.saturating_add(bits).div_ceil(8)),
            None => {
                let start = member.number(gimli::DW_AT_data_member_location)?;
                Some(start..start.saturating_add(member.number(gimli::DW_AT_byte_size)?))
            }
        }
    };
    (members.split(|member| !member.has(gimli::DW_AT_bit_size)))
        .find(|run| run.iter().filter_map(bytes).any(|at| at.contains(&offset)))
        .map(|run| run.iter().filter_map(Entry::name).collect())
        .unwrap_or_default()
}

fn is_alias(kind: &Entry) -> bool {
    matches!(
        kind.tag(),
        gimli::DW_TAG_typedef
            | gimli::DW_TAG_const_type
            | gimli::DW_TAG_volatile_type
            | gimli::DW_TAG_restrict_type
            | gimli::DW_TAG_atomic_type
    )
}

fn is_named(kind: &Entry, prefixes: &[&str]) -> bool {
    (kind.name()).is_some_and(|name| prefixes.iter().any(|prefix| name.starts_with(prefix)))
}

fn is_library(kind: &Entry) -> bool {
    let namespaces = kind.scopes().filter(|s| s.tag() == gimli::DW_TAG_namespace);
    (namespaces.last().and_then(|outermost| outermost.name()))
        .is_some_and(|name| LIBRARIES.contains(&name.as_str()))
}

/// The lower bound and the length of each dimension.
fn dimensions(array: &Entry) -> Vec<(i64, Option<u64>)> {
    let dimension = |range: &Entry| {
        let lower = (range.bound(gimli::DW_AT_lower_bound)).unwrap_or(array.is_fortran().into());
        let from_bounds = || {
            let upper = range.bound(gimli::DW_AT_upper_bound)?;
            u64::try_from(upper.checked_sub(lower)?.checked_add(1)?).ok()
        };
        (lower, range.number(gimli::DW_AT_count).or_else(from_bounds))
    };
    (array.children().iter())
        .filter(|child| child.tag() == gimli::DW_TAG_subrange_type)
        .map(dimension)
        .collect()
}

pub fn size_of(kind: &Entry) -> Option<u64> {
    const POINTER: u64 = std::mem::size_of::<usize>() as u64;
    let (mut kind, mut count) = (kind.clone(), 1u64);
    for _ in 0..MAX_LINKS {
        if let Some(size) = kind.number(gimli::DW_AT_byte_size) {
            return size.checked_mul(count);
        }
        match kind.tag() {
            gimli::DW_TAG_pointer_type | gimli::DW_TAG_reference_type => {
                return POINTER.checked_mul(count);
            }
            // A Fortran descriptor, which starts with the address of the data.
            gimli::DW_TAG_array_type if kind.has(gimli::DW_AT_data_location) => {
                return POINTER.checked_mul(count);
            }
            gimli::DW_TAG_array_type => {
                for (_, length) in dimensions(&kind) {
                    count = count.checked_mul(length?)?;
                }
            }
            _ if is_alias(&kind) => {}
            _ => return None,
        }
        kind = kind.declared_type()?;
    }
    None
}
