//! One ELF file, opened for its symbols and debug information.

use std::borrow::Cow;
use std::fs::File;
use std::path::{Path, PathBuf};

use object::{Object, ObjectSection, ObjectSymbol, SymbolKind};

/// Debug information stays mapped until the process ends.
pub type Reader = gimli::EndianSlice<'static, gimli::NativeEndian>;

pub struct Symbol {
    pub name: &'static str,
    pub address: u64,
    pub size: u64,
}

pub struct Module {
    pub lines: addr2line::Context<Reader>,
    /// Sorted by address.
    symbols: Vec<Symbol>,
}

impl Module {
    pub fn open(path: &Path) -> Option<Self> {
        let program = map(path)?;
        let separate = separate_debug_file(&program, path);
        let debug = separate.as_ref().unwrap_or(&program);
        let dwarf = gimli::Dwarf::load(|id| Ok::<_, ()>(section(debug, id.name()))).ok()?;
        let lines = addr2line::Context::from_dwarf(dwarf)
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
        Some(Self { lines, symbols })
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

/// The file that `objcopy --add-gnu-debuglink` names, if it belongs to this build.
fn separate_debug_file(
    program: &object::File<'static>,
    path: &Path,
) -> Option<object::File<'static>> {
    if program.has_debug_symbols() {
        return None;
    }
    let (name, _checksum) = program.gnu_debuglink().ok()??;
    let name = std::str::from_utf8(name).ok()?;
    let folder = path.parent()?;
    let candidates: [PathBuf; 2] = [folder.join(name), folder.join(".debug").join(name)];
    (candidates.iter().filter_map(|candidate| map(candidate)))
        .find(|debug| debug.build_id() == program.build_id())
}
