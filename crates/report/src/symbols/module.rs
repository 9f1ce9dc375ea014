//! One ELF file, opened for its symbols and debug information.

use std::borrow::Cow;
use std::ffi::OsStr;
use std::fs::File;
use std::ops::Range;
use std::os::unix::ffi::OsStrExt;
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
    pub file: object::File<'static>,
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
        let (debug, debug_path) = (separate.as_ref()).map_or((&program, path), |(it, at)| (it, at));
        let load = |file| gimli::Dwarf::load(|id| Ok::<_, ()>(section(file, id.name()))).ok();
        let supplement = supplementary_file(debug, debug_path);
        let mut dwarf = load(debug)?;
        dwarf.sup = supplement.as_ref().and_then(load).map(Arc::new);
        let dwarf = Arc::new(dwarf);
        let lines = addr2line::Context::from_arc_dwarf(dwarf.clone())
            .or_else(|_| addr2line::Context::from_dwarf(gimli::Dwarf::default()))
            .ok()?;
        let mut symbols: Vec<Symbol> = (debug.symbols().chain(program.dynamic_symbols()))
            .filter(|symbol| matches!(symbol.kind(), SymbolKind::Text | SymbolKind::Data))
            .filter(|symbol| symbol.size() > 0 && !symbol.is_undefined())
            .filter_map(|symbol| {
                Some(Symbol {
                    // A variable that is copied from a library has that library's version after its name.
                    name: symbol.name().ok()?.split('@').next()?,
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
            file: program,
        })
    }

    pub fn symbols(&self) -> &[Symbol] {
        &self.symbols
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
    object::File::parse(contents(path)?).ok()
}

fn contents(path: &Path) -> Option<&'static [u8]> {
    let file = File::open(Some(path).filter(|it| it.is_file())?).ok()?;
    // SAFETY: linkers replace a file rather than rewrite it, as the loader's own mapping assumes.
    let mapping = unsafe { memmap2::Mmap::map(&file) }.ok()?;
    Some(&Box::leak(Box::new(mapping))[..])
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
) -> Option<(object::File<'static>, PathBuf)> {
    if program.has_debug_symbols() {
        return None;
    }
    let (id, link) = (program.build_id().ok()?, program.gnu_debuglink().ok()?);
    let mut candidates: Vec<PathBuf> = Vec::new();
    if let Some((name, _)) = link {
        let (name, folder) = (OsStr::from_bytes(name), path.parent()?);
        candidates.extend([folder.join(name), folder.join(".debug").join(name)]);
    }
    // The system's own libraries are folded, and theirs take long to unpack.
    if !crate::frames::is_library_module(&path.to_string_lossy()) {
        candidates.extend(id.and_then(installed_path));
    }
    candidates.into_iter().find_map(|candidate| {
        let bytes = contents(&candidate)?;
        let debug = object::File::parse(bytes).ok()?;
        let is_ours = match id {
            Some(_) => debug.build_id().ok()? == id,
            None => link?.1 == crc32fast::hash(bytes),
        };
        is_ours.then_some((debug, candidate))
    })
}

/// The file into which `dwz` has moved what the one at `path` shares with others.
fn supplementary_file(debug: &object::File<'static>, path: &Path) -> Option<object::File<'static>> {
    let (name, id) = debug.gnu_debugaltlink().ok()??;
    let named = path
        .canonicalize()
        .ok()?
        .with_file_name(OsStr::from_bytes(name));
    let mut files = [named]
        .into_iter()
        .chain(installed_path(id))
        .filter_map(|it| map(&it));
    files.find(|file| file.build_id() == Ok(Some(id)))
}

fn installed_path(build_id: &[u8]) -> Option<PathBuf> {
    let (first, rest) = build_id.split_first()?;
    let rest: String = rest.iter().map(|byte| format!("{byte:02x}")).collect();
    Some(format!("{DEBUG_ROOT}/{first:02x}/{rest}.debug").into())
}
