//! Points the imports of loaded modules at the runtime's exports, as a preload would have.

use std::collections::BTreeMap;
use std::ffi::{CStr, CString, c_char};
use std::ops::Range;
use std::slice;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::modules::{self, Module};
use super::{IMPORT_RELOCATIONS, PAGE_SIZE};

const DT_PLTRELSZ: usize = 2;
const DT_STRTAB: usize = 5;
const DT_SYMTAB: usize = 6;
const DT_RELA: usize = 7;
const DT_RELASZ: usize = 8;
const DT_JMPREL: usize = 23;

/// A module's slots for the addresses of symbols.
pub struct Imports {
    slots: Vec<(usize, *const c_char)>,
    /// The pages that the loader made read-only after it filled them.
    protected: Range<usize>,
}

impl Imports {
    pub fn of(module: &Module) -> Self {
        let protected = module
            .segments(libc::PT_GNU_RELRO)
            .next()
            .unwrap_or_default();
        let page_of = |address| address / PAGE_SIZE * PAGE_SIZE;
        Self {
            slots: slots(module).unwrap_or_default(),
            protected: page_of(protected.start)..page_of(protected.end),
        }
    }

    /// Returns false if the system refused to make a slot writable.
    ///
    /// # Safety
    /// The module is relocated and still loaded.
    pub unsafe fn rebind(&self, exports: &mut Exports) -> bool {
        let protect = |protection| {
            let (start, size) = (self.protected.start, self.protected.len());
            // SAFETY: the pages are the module's, and stay readable.
            size == 0 || unsafe { libc::mprotect(start as _, size, protection) } == 0
        };
        if !protect(libc::PROT_READ | libc::PROT_WRITE) {
            return false;
        }
        for &(slot, name) in &self.slots {
            // SAFETY: the name and the slot are the module's. Other threads may jump through it.
            unsafe {
                if let Some(address) = exports.find(CStr::from_ptr(name)) {
                    AtomicUsize::from_ptr(slot as *mut usize).store(address, Relaxed);
                }
            }
        }
        protect(libc::PROT_READ)
    }
}

fn slots(module: &Module) -> Option<Vec<(usize, *const c_char)>> {
    let address = |tag| module.table(tag);
    let (names, symbols) = (address(DT_STRTAB)?, address(DT_SYMTAB)?);
    let tables = [(DT_RELA, DT_RELASZ), (DT_JMPREL, DT_PLTRELSZ)];
    let relocations = tables.into_iter().filter_map(|(start, size)| {
        // SAFETY: each table is an array of places, kinds with symbols, and addends.
        Some(unsafe { array::<[usize; 3]>(address(start)?, module.dynamic_value(size)?) })
    });
    let imports = relocations
        .flatten()
        .filter(|it| IMPORT_RELOCATIONS.contains(&(it[1] as u32)));
    let slots = imports.filter_map(|&[place, kind, _]| {
        // SAFETY: the relocation names an entry of the symbol table.
        let symbol = unsafe { &*(symbols as *const libc::Elf64_Sym).add(kind >> 32) };
        let slot = module.bias().wrapping_add(place);
        let is_data = module.data().any(|segment| segment.contains(&slot));
        is_data.then_some((slot, (names + symbol.st_name as usize) as *const c_char))
    });
    Some(slots.collect())
}

/// # Safety
/// The bytes are mapped, and are an array of `T`.
unsafe fn array<'a, T>(start: usize, bytes: usize) -> &'a [T] {
    // SAFETY: as the caller says.
    unsafe { slice::from_raw_parts(start as *const T, bytes / size_of::<T>()) }
}

/// The symbols that the shared runtime defines.
pub struct Exports {
    handle: *mut libc::c_void,
    extent: Range<usize>,
    known: BTreeMap<CString, Option<usize>>,
}

impl Exports {
    pub fn open() -> Option<Self> {
        let mut own = None;
        modules::for_each(|module| {
            if module.is_own() {
                own = Some((CString::from(module.path()), module.extent()));
            }
        });
        let (path, extent) = own?;
        // SAFETY: nothing is loaded, and the runtime is never unloaded.
        let handle = unsafe { libc::dlopen(path.as_ptr(), libc::RTLD_LAZY | libc::RTLD_NOLOAD) };
        (!handle.is_null()).then(|| Self {
            handle,
            extent,
            known: BTreeMap::new(),
        })
    }

    /// Adds a function that stands in for `name` only in the modules that are rebound.
    pub fn add(&mut self, name: &CStr, address: usize) {
        self.known.insert(name.into(), Some(address));
    }

    fn find(&mut self, name: &CStr) -> Option<usize> {
        *self.known.entry(name.into()).or_insert_with(|| {
            // SAFETY: the handle is open. The second call drops the message of a failure.
            let address = unsafe { (libc::dlsym(self.handle, name.as_ptr()), libc::dlerror()).0 };
            Some(address as usize).filter(|address| self.extent.contains(address))
        })
    }
}
