//! Gives each function of the tables that a checked module imports a relay, which applies its row.

use std::ops::Range;
use std::ptr::null_mut;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicPtr, AtomicUsize};

use super::convention::Signature;
use super::{
    Call, MOST_ARGUMENTS, Row, When, Word, buffers, fftw, filesystem, gfortran, glib, glibc,
    libcxx, libstdcxx, qt, rows, statements,
};
use crate::adapters::caller::Caller;
use crate::events;
use crate::platform::modules::{self, Module};
use crate::platform::{
    Import, Imports, Onward, Passage, RELAY_SIZE, RELAYS, keeping_errno, relays,
};
use crate::reporting::WarningKind;

/// What a function does with one argument.
pub type Role = fn(&Call, Word);

pub const UNUSED: Role = |_, _| {};

/// What the tables say of one symbol.
pub struct Entry {
    pub row: &'static Row,
    /// Whether the row is meant for the library with this file name.
    pub is_of: fn(&str) -> bool,
    /// The size of the numbers that it works on, where its name tells.
    pub element: Word,
    /// None if the row takes the arguments as they come.
    pub signature: Option<Signature>,
    /// Those of its first arguments.
    pub roles: Vec<Role>,
}

impl Entry {
    pub fn new(row: &'static Row, is_of: fn(&str) -> bool) -> Self {
        Self {
            row,
            is_of,
            element: 1,
            signature: None,
            roles: Vec::new(),
        }
    }

    /// For a function of a C++ library whose mangled name tells all that a row would.
    pub fn of_roles(roles: Vec<Role>) -> Self {
        static ROWS: &[Row] = rows! { |call| Before "" () {} };
        let is_of = |it: &str| it.starts_with("libstdc++") || it.starts_with("libc++");
        Self {
            roles,
            ..Self::new(&ROWS[0], is_of)
        }
    }

    pub fn named(name: &str) -> Option<Self> {
        let tables = [
            glibc::entry,
            libstdcxx::entry,
            libcxx::entry,
            buffers::entry,
            filesystem::entry,
            gfortran::entry,
            statements::entry,
            fftw::entry,
            glib::entry,
            qt::entry,
            Signature::entry,
        ];
        tables.iter().find_map(|entry| entry(name))
    }

    /// The program may have a function of that name, or a library that it has rebuilt.
    fn fits(&self, function: usize) -> bool {
        let mut is_meant = false;
        modules::for_each(|module| {
            if module.extent().contains(&function) && !module.is_own() {
                let path = module.path().to_str().unwrap_or_default();
                is_meant =
                    (self.is_of)(path.rsplit('/').next().unwrap_or(path)) && !is_checked(module);
            }
        });
        is_meant
    }
}

struct Binding {
    entry: Entry,
    /// How many integers and pointers the function takes.
    words: usize,
    /// 0 until it is found.
    function: AtomicUsize,
    applies: AtomicBool,
    /// For a function that is not found yet: its slot, and the loader's own way to it.
    pending: Option<(Import, usize)>,
}

static BINDINGS: [AtomicPtr<Binding>; RELAYS] = [const { AtomicPtr::new(null_mut()) }; RELAYS];
static USED: AtomicUsize = AtomicUsize::new(0);

relays!(fn first_relay => before, after);

fn binding(relay: usize) -> Option<&'static Binding> {
    // SAFETY: a binding is never freed.
    unsafe { BINDINGS.get(relay)?.load(Acquire).as_ref() }
}

fn bindings() -> impl Iterator<Item = (usize, &'static Binding)> {
    (0..USED.load(Relaxed)).filter_map(|relay| Some((relay, binding(relay)?)))
}

/// The function behind `address`, if that is a relay's.
pub fn past_relay(address: usize) -> usize {
    let relay = address.wrapping_sub(first_relay()) / RELAY_SIZE;
    binding(relay).map_or(address, |it| it.function.load(Relaxed))
}

pub fn is_checked(module: &Module) -> bool {
    match module.is_own() {
        true => module.path().is_empty(),
        false => module.starts_runtime(),
    }
}

pub fn imports_if_checked(module: &Module) -> Option<Imports> {
    is_checked(module).then(|| Imports::of(module))
}

/// # Safety
/// The module is relocated, and stays loaded meanwhile.
pub unsafe fn bind(imports: &Imports) {
    let names = || imports.iter().filter_map(|it| it.name().to_str().ok());
    let is_fortran = names().any(|name| name.starts_with("_gfortran_"));
    let changes = imports.iter().filter_map(|import| {
        let name = import.name().to_str().ok()?;
        // gfortran makes this of a pure intrinsic, whose sign no one can read.
        let entry = Entry::named(name).filter(|_| !(is_fortran && name.starts_with("lgamma")))?;
        Some((*import, relay_for(import, entry)?))
    });
    // SAFETY: the caller's promise.
    if !unsafe { imports.point(&Vec::from_iter(changes)) } {
        warn_of_refusal();
    }
}

pub fn warn_of_refusal() {
    warn("the system does not let fastracer follow a module's calls into libraries");
}

fn warn(cause: &str) {
    let message = format!("{cause}, so some of their accesses are not checked");
    events::warn(WarningKind::NotIntercepted, &message, true);
}

fn relay_for(import: &Import, entry: Entry) -> Option<usize> {
    let function = import.definition(libc::RTLD_DEFAULT);
    match function {
        Some(function) if !entry.fits(function) => return None,
        None if !import.is_lazy() => return None,
        _ => {}
    }
    let pending = function.is_none().then(|| (*import, import.content()));
    find_or_make_relay(function, pending, entry)
}

/// The address of a relay for a function that is not imported. None if its own code is checked.
pub fn relay_to(function: usize, entry: Entry) -> Option<usize> {
    // Any address inside it tells, as a return address would.
    let is_checked = Caller::of_code(function + 1) == Caller::Checked;
    (!is_checked).then(|| find_or_make_relay(Some(function), None, entry))?
}

fn find_or_make_relay(
    function: Option<usize>,
    pending: Option<(Import, usize)>,
    entry: Entry,
) -> Option<usize> {
    let address = |relay| first_relay() + RELAY_SIZE * relay;
    // One relay for all modules keeps the function's address the same in each.
    let is_same = |it: &Binding| {
        Some(it.function.load(Relaxed)) == function
            && it.applies.load(Relaxed)
            && std::ptr::eq(it.entry.row, entry.row)
    };
    if let Some((relay, _)) = bindings().find(|(_, it)| is_same(it)) {
        return Some(address(relay));
    }
    let is_free = |&relay: &usize| binding(relay).is_none();
    let Some(relay) = (0..RELAYS).find(is_free) else {
        warn("the program imports too many functions of libraries");
        return None;
    };
    let listed = entry
        .row
        .parameters
        .split_ascii_whitespace()
        .count()
        .max(entry.roles.len());
    let binding = Box::new(Binding {
        words: entry.signature.as_ref().map_or(listed, |it| it.words),
        entry,
        function: AtomicUsize::new(function.unwrap_or(0)),
        applies: AtomicBool::new(function.is_some()),
        pending,
    });
    BINDINGS[relay].store(Box::into_raw(binding), Release);
    USED.fetch_max(relay + 1, Relaxed);
    Some(address(relay))
}

/// Frees the relays of a module that is gone, and those that led into it.
pub fn unbind(gone: &Range<usize>) {
    for (relay, binding) in bindings() {
        let is_its_own = binding
            .pending
            .is_some_and(|(import, _)| gone.contains(&import.slot()));
        if is_its_own || gone.contains(&binding.function.load(Relaxed)) {
            BINDINGS[relay].store(null_mut(), Release);
        }
    }
}

impl Binding {
    /// Looks among the libraries of a plugin, which are outside our own scope.
    #[cold]
    fn find_function(&self) -> usize {
        let Some((import, loaders_way)) = self.pending else {
            return 0;
        };
        let find = || {
            import
                .definition(libc::RTLD_DEFAULT)
                .or_else(|| import.local_definition())
        };
        let Some(function) = find() else {
            return loaders_way;
        };
        self.applies.store(self.entry.fits(function), Relaxed);
        self.function.store(function, Release);
        function
    }

    fn apply(&self, passage: &Passage) {
        let (pc, entry) = (passage.return_address(), &self.entry);
        let call = Call::new(pc, passage.result as Word, entry.element);
        keeping_errno(|| match &entry.signature {
            Some(signature) => signature.apply(entry.row, call, passage),
            None => {
                let mut words = [0; MOST_ARGUMENTS];
                for (index, word) in words.iter_mut().enumerate().take(self.words) {
                    // SAFETY: the row names so many.
                    *word = unsafe { passage.word(index) } as Word;
                }
                (entry.row.effects)(&call, &words);
                entry
                    .roles
                    .iter()
                    .zip(words)
                    .for_each(|(role, word)| role(&call, word));
            }
        });
    }
}

extern "C" fn before(passage: &Passage) -> Onward {
    let binding = binding(passage.relay).expect("only a bound relay is called");
    let function = match binding.function.load(Acquire) {
        0 => keeping_errno(|| events::unchecked(|| binding.find_function())),
        function => function,
    };
    if binding.applies.load(Relaxed) && Caller::at(passage.return_address()) == Caller::Checked {
        super::origin::note(passage);
        match binding.entry.row.when {
            When::Before => binding.apply(passage),
            When::After => return Onward::call(function, binding.words),
        }
    }
    Onward::jump(function)
}

extern "C" fn after(passage: &Passage) {
    if let Some(binding) = binding(passage.relay).filter(|_| events::checking()) {
        binding.apply(passage);
    }
}
