//! One ELF file, opened for its symbols and debug information.

use std::borrow::Cow;
use std::fs::File;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use object::{Object, ObjectSection, ObjectSymbol, SymbolKind};

use super::entry::DebugInfo;

/// Where distributions install separate debug information.
const DEBUG_ROOT: &str = "/usr/lib/debug/.build-id";

/// Debug information stays mapped until the process ends.
pub type Reader = gimli::EndianSlice<'static, gimli::NativeEndian>;

pub struct Symbol {
    pub name: &'static str,
    pub address: u64,
    pub size: u64,
}

pub struct Module {
    pub lines: addr2line::Context<Reader>,
    pub debug: DebugInfo,
    pub unwind: (gimli::EhFrame<Reader>, gimli::BaseAddresses),
    /// A sorted index of that.
    pub unwind_index: Option<gimli::ParsedEhFrameHdr<Reader>>,
    /// The sections that hold variables.
    pub writable: Vec<Range<u64>>,
    /// Sorted by address.
    symbols: Vec<Symbol>,
}

impl Module {
    /// Reads `contents`, which is the file at `path` even if that was since replaced.
    pub fn open(contents: &Path, path: &Path) -> Option<Self> {
        let program = map(contents).or_else(|| map(path))?;
        let separate = separate_debug_file(&program, path);
        let debug = separate.as_ref().unwrap_or(&program);
        let dwarf = gimli::Dwarf::load(|id| Ok::<_, ()>(section(debug, id.name()))).ok()?;
        let dwarf = Arc::new(dwarf);
        let lines = addr2line::Context::from_arc_dwarf(dwarf.clone())
            .or_else(|_| addr2line::Context::from_dwarf(gimli::Dwarf::default()))
            .ok()?;
        let mut symbols: Vec<Symbol> = (debug.symbols().chain(program.dynamic_symbols()))
            .filter(|symbol| matches!(symbol.kind(), SymbolKind::Text | SymbolKind::Data))
            .filter(|symbol| symbol.size() > 0 && !symbol.is_undefined())
            .filter_map(|symbol| {
                Some(Symbol {
                    name: symbol.name().ok()?,
                    address: symbol.address(),
                    size: symbol.size(),
                })
            })
            .collect();
        symbols.sort_unstable_by_key(|symbol| (symbol.address, symbol.name));
        let addresses = |name| {
            let section = program.section_by_name(name)?;
            Some(section.address()..section.address().saturating_add(section.size()))
        };
        let start = |name| addresses(name).unwrap_or_default().start;
        let bases = gimli::BaseAddresses::default()
            .set_eh_frame(start(".eh_frame"))
            .set_eh_frame_hdr(start(".eh_frame_hdr"));
        let index = gimli::EhFrameHdr::from(section(&program, ".eh_frame_hdr"));
        Some(Self {
            lines,
            debug: DebugInfo::new(dwarf),
            unwind_index: index.parse(&bases, size_of::<usize>() as u8).ok(),
            unwind: (section(&program, ".eh_frame").into(), bases),
            writable: [".data", ".bss"].into_iter().flat_map(addresses).collect(),
            symbols,
        })
    }

    pub fn symbol_at(&self, address: u64) -> Option<&Symbol> {
        let after = self
            .symbols
            .partition_point(|symbol| symbol.address <= address);
        self.symbols[..after]
            .last()
            .filter(|symbol| address - symbol.address < symbol.size)
    }
}

fn map(path: &Path) -> Option<object::File<'static>> {
    let file = File::open(path).ok()?;
    // SAFETY: linkers replace a file rather than rewrite it, as the loader's own mapping assumes.
    let mapping = unsafe { memmap2::Mmap::map(&file) }.ok()?;
    object::File::parse(&Box::leak(Box::new(mapping))[..]).ok()
}

fn section(file: &object::File<'static>, name: &str) -> Reader {
    let data = file
        .section_by_name(name)
        .and_then(|section| section.uncompressed_data().ok());
    let bytes = match data.unwrap_or_default() {
        Cow::Borrowed(bytes) => bytes,
        Cow::Owned(bytes) => bytes.leak(),
    };
    Reader::new(bytes, gimli::NativeEndian::default())
}

/// The file that `objcopy --add-gnu-debuglink` or the build id names, if it belongs to this build.
fn separate_debug_file(
    program: &object::File<'static>,
    path: &Path,
) -> Option<object::File<'static>> {
    if program.has_debug_symbols() {
        return None;
    }
    let mut candidates: Vec<PathBuf> = Vec::new();
    if let Ok(Some((name, _checksum))) = program.gnu_debuglink() {
        let (name, folder) = (&*String::from_utf8_lossy(name), path.parent()?);
        candidates.extend([folder.join(name), folder.join(".debug").join(name)]);
    }
    // The system's own libraries are folded, and theirs take long to unpack.
    if let Ok(Some([first, rest @ ..])) = program.build_id()
        && !crate::frames::is_library_module(&path.to_string_lossy())
    {
        let rest: String = rest.iter().map(|byte| format!("{byte:02x}")).collect();
        candidates.push(format!("{DEBUG_ROOT}/{first:02x}/{rest}.debug").into());
    }
    (candidates.iter().filter_map(|candidate| map(candidate)))
        .find(|debug| debug.build_id() == program.build_id())
}
