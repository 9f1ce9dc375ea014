//! Whose code made an intercepted call, which decides what the call means.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use crate::platform::{self, modules};
use crate::{events, thread};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Caller {
    /// An instrumented function.
    Checked,
    /// GNU's C++ library, which works on the program's objects for the program.
    Standard,
    /// A parallel runtime or an allocator. Its calls mean nothing, and its threads are workers.
    Runtime,
    /// Any other code. We cannot see what it passes through its locks, so they order all that
    /// they might. Nor can we see its atomics, so its accesses are not checked.
    Unchecked,
}

/// How the file names of [`Caller::Runtime`] libraries begin.
const RUNTIMES: &[&str] = &[
    "libblas.",
    "libblis",
    "libflexiblas",
    "libgcc_s",
    "libgfortran",
    "libgomp",
    "libiomp",
    "libjemalloc",
    "liblapack.",
    "libm.",
    "libmca_",
    "libmimalloc",
    "libmkl_",
    "libmpi",
    "libomp",
    "libopen-pal",
    "libopen-rte",
    "libopenblas",
    "libpmix",
    "libscipy_openblas",
    "libtbb",
    "libtcmalloc",
    "libucp",
    "libucs",
    "libunwind",
    "mca_",
    "pmix_mca_",
];

/// Not libc++, whose futures and shared mutexes keep their state out of our sight.
const STANDARD_LIBRARIES: [&str; 1] = ["libstdc++"];

const CACHE_BITS: u32 = 12;
/// Sets of `pc << 2 | caller`, newest first.
static CACHE: [[AtomicUsize; 4]; 1 << CACHE_BITS] =
    [const { [const { AtomicUsize::new(0) }; 4] }; 1 << CACHE_BITS];

impl Caller {
    /// The caller of the call that returns to `pc`. In library mode, it is always the runtime.
    #[inline]
    pub fn at(pc: usize) -> Self {
        if events::checking() {
            Self::of_code(pc)
        } else {
            Self::Runtime
        }
    }

    /// Like [`Self::at`], but first gives a task to a thread that is older than the runtime. The
    /// host's own locks, such as Python's, order its calls to checked code.
    #[inline]
    pub fn adopting_at(pc: usize) -> Self {
        if thread::current().is_unstarted()
            && super::process::is_guest()
            && Self::of_code(pc) == Self::Unchecked
        {
            events::start();
        }
        Self::at(pc)
    }

    /// Whether the memory that the call touches counts as the program's own accesses.
    #[inline]
    pub fn is_program(self) -> bool {
        matches!(self, Self::Checked | Self::Standard)
    }

    /// Whether such code may read and write the program's memory with no check.
    #[inline]
    pub fn is_unseen(self) -> bool {
        matches!(self, Self::Standard | Self::Unchecked)
    }

    #[inline]
    pub(super) fn of_code(pc: usize) -> Self {
        const ALL: [Caller; 4] = [
            Caller::Checked,
            Caller::Standard,
            Caller::Runtime,
            Caller::Unchecked,
        ];
        let set = &CACHE[pc.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (usize::BITS - CACHE_BITS)];
        let mut entries = set.iter().map(|entry| entry.load(Relaxed));
        match entries.find(|entry| entry >> 2 == pc) {
            Some(entry) => ALL[entry & 3],
            None => Self::learn(pc, set),
        }
    }

    #[cold]
    fn learn(pc: usize, set: &[AtomicUsize]) -> Self {
        let caller = platform::keeping_errno(|| events::unchecked(|| classify(pc)));
        let newest = pc << 2 | caller as usize;
        set.iter()
            .fold(newest, |moved, entry| entry.swap(moved, Relaxed));
        caller
    }
}

/// The return address into checked code of a call that may have come through a library, or 0.
/// It unwinds the stack, so it is for rare calls.
pub fn checked_site(pc: usize) -> usize {
    let is_checked = |pc| Caller::of_code(pc) == Caller::Checked;
    if pc != 0 && is_checked(pc) {
        return pc;
    }
    events::unchecked(|| platform::find_return_address(is_checked)).unwrap_or(0)
}

/// Whether the program itself made the intercepted call that returns to `pc`, or its C++ library did.
/// Any library's tail call returns there too, so this reads the instruction. It is for rare calls.
#[cold]
pub fn is_own_call(pc: usize) -> bool {
    let names_it = || {
        let mut segments = Vec::new();
        modules::for_each(|module| {
            if module.extent().contains(&pc) {
                segments.extend(module.segments(libc::PT_LOAD));
            }
        });
        let Some(callee) = platform::callee(pc, &segments) else {
            return false;
        };
        let mut is_own = false;
        modules::for_each(|module| {
            if module
                .segments(libc::PT_LOAD)
                .any(|it| it.contains(&callee))
            {
                let name = module.path().to_bytes().rsplit(|&it| it == b'/').next();
                let is_named = |start: &[u8]| name.is_some_and(|it| it.starts_with(start));
                // SAFETY: the address is in a loaded segment.
                is_own = unsafe { platform::is_entry_point(callee) }
                    || is_named(b"libstdc++")
                    || is_named(b"libc++");
            }
        });
        is_own
    };
    Caller::at(pc).is_program() && platform::keeping_errno(|| events::unchecked(names_it))
}

/// The call that returns to `pc` looks at a semaphore, a descriptor or the like, whatever it finds.
#[inline]
pub fn polling(pc: usize) {
    if Caller::at(pc) != Caller::Runtime {
        events::poll();
    }
}

/// Other code may now be loaded where the known code was.
pub fn forget_code() {
    for entry in CACHE.as_flattened() {
        if entry.load(Relaxed) != 0 {
            entry.store(0, Relaxed);
        }
    }
}

fn classify(pc: usize) -> Caller {
    let mut segments: Vec<Range<usize>> = Vec::new();
    let mut by_name = None;
    modules::for_each(|module| {
        if module.extent().contains(&pc) {
            segments.extend(module.segments(libc::PT_LOAD));
            by_name = library_named(module.path().to_bytes());
        }
    });
    by_name.unwrap_or_else(|| {
        if is_instrumented(pc, &segments) {
            Caller::Checked
        } else {
            Caller::Unchecked
        }
    })
}

pub(super) fn library_named(path: &[u8]) -> Option<Caller> {
    let name = path.rsplit(|&byte| byte == b'/').next()?;
    let is_among = |starts: &[&str]| starts.iter().any(|it| name.starts_with(it.as_bytes()));
    if is_among(RUNTIMES) {
        Some(Caller::Runtime)
    } else {
        is_among(&STANDARD_LIBRARIES).then_some(Caller::Standard)
    }
}

/// Judges each function alone, since one module may hold static libraries of both kinds, and holds
/// the runtime and Rust's prebuilt library too.
fn is_instrumented(pc: usize, segments: &[Range<usize>]) -> bool {
    // Without unwind tables, the nearby code stands for the function.
    const NEARBY: usize = 2048;
    let function = platform::function_at(pc).unwrap_or(pc.saturating_sub(NEARBY)..pc + NEARBY);
    platform::calls_any(function, &hooks(), segments)
}

/// Every instrumented function that makes a call enters and exits. The others find its cold parts.
fn hooks() -> [usize; 8] {
    unsafe extern "C" {
        fn __tsan_func_entry(pc: usize);
        fn __tsan_func_exit();
        fn __tsan_read1(address: usize);
        fn __tsan_read4(address: usize);
        fn __tsan_read8(address: usize);
        fn __tsan_write1(address: usize);
        fn __tsan_write4(address: usize);
        fn __tsan_write8(address: usize);
    }
    [
        __tsan_func_entry as *const (),
        __tsan_func_exit as *const (),
        __tsan_read1 as *const (),
        __tsan_read4 as *const (),
        __tsan_read8 as *const (),
        __tsan_write1 as *const (),
        __tsan_write4 as *const (),
        __tsan_write8 as *const (),
    ]
    .map(|hook| hook as usize)
}
