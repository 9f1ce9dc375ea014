//! From an address of code to its frames, inlined ones too.

use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

use gimli::DebugInfoOffset;

use super::entry::Entry;
use super::module::Module;
use super::names::{self, Name};
use crate::model::Frame;

/// How far from an instruction with no line its neighbours may lie, in bytes.
const NEIGHBOURHOOD: u64 = 256;

/// One function at an address, as the debug information has it.
struct Scope<'a> {
    entry: Option<DebugInfoOffset>,
    location: Option<addr2line::Location<'a>>,
}

impl Scope<'_> {
    fn has_line(&self) -> bool {
        (self.location.as_ref()).is_some_and(|location| location.line.is_some_and(|line| line > 0))
    }
}

impl Module {
    /// Innermost first, and never empty.
    pub fn frames(&self, pc: u64) -> Vec<Frame> {
        let mut scopes = self.scopes(pc);
        if scopes.is_empty() {
            scopes.push(Scope {
                entry: None,
                location: None,
            });
        }
        let outermost = scopes.len() - 1;
        let frame = |(depth, mut scope): (usize, Scope)| {
            let entry = scope.entry.and_then(|offset| self.debug.entry(offset));
            let symbol = self.symbol_at(pc).filter(|_| depth == outermost);
            let name = function_name(entry.as_ref(), symbol.map(|symbol| symbol.name));
            let first_line = || self.lines.find_location(symbol?.address).ok()??.line;
            let function_line = (entry.as_ref())
                .and_then(|entry| entry.number(gimli::DW_AT_decl_line)?.try_into().ok())
                .or_else(first_line);
            let mut neighbour = None;
            if !scope.has_line() {
                neighbour = self.neighbour(pc, scope.entry);
            }
            let location = neighbour.or_else(|| scope.location.take());
            let file = location.as_ref().and_then(|location| location.file);
            let line = (location.as_ref().and_then(|location| location.line))
                .filter(|&line| line > 0)
                .or(function_line)
                .filter(|&line| line > 0 && file.is_some());
            Frame {
                function: name.as_ref().map(|name| name.short.as_str().into()),
                signature: name.map(|name| name.whole.into()),
                file: file.map(tidy_path),
                line,
                column: location.and_then(|at| at.column).filter(|&at| at > 0),
                offset: line.is_none().then_some(pc),
                function_line,
                ..Frame::default()
            }
        };
        scopes.into_iter().enumerate().map(frame).collect()
    }

    /// The entry of the function whose machine code holds `pc`.
    pub fn function_at(&self, pc: u64) -> Option<DebugInfoOffset> {
        self.scopes(pc).pop()?.entry
    }

    fn scopes(&self, pc: u64) -> Vec<Scope<'_>> {
        let unit = self.lines.find_dwarf_and_unit(pc).skip_all_loads();
        let Ok(mut frames) = self.lines.find_frames(pc).skip_all_loads() else {
            return Vec::new();
        };
        std::iter::from_fn(|| frames.next().ok()?)
            .map(|frame| Scope {
                entry: (frame.dw_die_offset.zip(unit))
                    .and_then(|(offset, unit)| offset.to_debug_info_offset(&unit.header)),
                location: frame.location,
            })
            .collect()
    }

    /// Optimisers give line 0 to code that they merge or move. The nearest instruction of the same
    /// function that has a line stands for it.
    fn neighbour(
        &self,
        pc: u64,
        function: Option<DebugInfoOffset>,
    ) -> Option<addr2line::Location<'_>> {
        let (from, to) = (pc.saturating_sub(NEIGHBOURHOOD), pc + NEIGHBOURHOOD);
        let mut rows: Vec<u64> = (self.lines.find_location_range(from, to).ok()?)
            .map(|(start, length, _)| pc.clamp(start, start + length.saturating_sub(1)))
            .collect();
        rows.sort_by_key(|row| row.abs_diff(pc));
        (rows.into_iter().flat_map(|row| self.scopes(row)))
            .find(|scope| function.is_some() && scope.entry == function && scope.has_line())?
            .location
    }
}

pub fn function_name(entry: Option<&Entry>, symbol: Option<&str>) -> Option<Name> {
    let Some(entry) = entry else {
        return symbol.map(names::demangle);
    };
    let plain = entry.name();
    let mangled = (entry.linkage_name())
        .or_else(|| symbol.map(Into::into))
        .or_else(|| plain.clone().filter(|name| names::is_outlined(name)));
    let Some(mangled) = mangled else {
        return qualified_name(entry);
    };
    let mut name = names::demangle(&mangled);
    // An external Fortran procedure's symbol ends in `_`, and the demangler knows not all of C++.
    let is_raw = name.short.starts_with("_Z") || entry.is_fortran();
    if is_raw && !names::is_outlined(&mangled) {
        name.short = qualified_name(entry).map_or(name.short, |name| name.short);
    }
    if is_raw && names::is_outlined(&mangled) {
        let is_function = |scope: &Entry| scope.tag() == gimli::DW_TAG_subprogram;
        let parent = entry.scopes().filter(is_function).last();
        if let Some(parent) = parent.and_then(|parent| qualified_name(&parent)) {
            name.short = format!("{}::{}", parent.short, names::OUTLINED);
        }
    }
    Some(name)
}

/// gcc gives no mangled name to what has no linkage, such as a lambda.
fn qualified_name(entry: &Entry) -> Option<Name> {
    let mut parts = vec![entry.name()?];
    for scope in entry.scopes() {
        match scope.tag() {
            gimli::DW_TAG_namespace | gimli::DW_TAG_module | gimli::DW_TAG_subprogram => {
                parts.extend(scope.name());
            }
            gimli::DW_TAG_structure_type | gimli::DW_TAG_class_type | gimli::DW_TAG_union_type => {
                parts.push(scope.name().unwrap_or_else(|| names::LAMBDA.into()));
            }
            _ => {}
        }
    }
    parts.reverse();
    let whole = parts.join("::");
    Some(Name {
        short: names::shorten(&whole),
        whole,
    })
}

/// One spelling for a file, however the compiler reached it.
fn tidy_path(path: &str) -> Arc<str> {
    let path = Path::new(path);
    let climbs = path.components().any(|part| part == Component::ParentDir);
    let resolved = (climbs && path.is_absolute()).then(|| path.canonicalize().ok());
    let tidy = resolved.flatten().unwrap_or_else(|| {
        let mut tidy = PathBuf::new();
        for part in path.components() {
            match part {
                Component::CurDir => {}
                Component::ParentDir if tidy.file_name().is_some() => drop(tidy.pop()),
                _ => tidy.push(part),
            }
        }
        tidy
    });
    tidy.to_string_lossy().into()
}
