//! What is specific to x86-64: the thread's words, and entry points that know their caller.

mod jumps;
mod linkage;
mod local;
mod machine_code;
mod relay;
mod variadic;
mod vectors;
mod word_calls;

use std::arch::asm;
use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch, _mm_set1_epi64x, _mm_storeu_si128};
use std::sync::atomic::AtomicU64;

pub use jumps::JUMP_BUFFER_SPARE;
pub(crate) use jumps::{detour, preface};
pub(super) use linkage::{CALL_RELOCATION, IMPORT_RELOCATIONS, POINTER_RELOCATION};
pub(crate) use linkage::{empty_functions, weak_function};
pub(crate) use local::local_word;
pub use machine_code::{callee, calls_any};
pub(crate) use relay::relays;
pub use relay::{Onward, Passage, RELAY_SIZE, RELAYS};
pub use variadic::Arguments;
pub(crate) use variadic::variadic_entry_point;
pub use vectors::replace_run;
pub use word_calls::call_with_words;

/// Addresses have this many bits, unless a program asks Linux for more.
pub const ADDRESS_BITS: u32 = 47;

/// Defines three initial-exec thread-local words, which cost no call even in a shared library: the
/// thread's state, and the return address and stack pointer of the latest entry point.
macro_rules! thread_words {
    ($first_state:path) => {
        ::std::arch::global_asm!(
            ".pushsection .tdata.fastracer_thread,\"awT\",@progbits",
            ".p2align 3",
            ".globl fastracer_thread_words",
            ".hidden fastracer_thread_words",
            ".type fastracer_thread_words,@object",
            "fastracer_thread_words:",
            ".quad {first_state}",
            ".quad 0, 0",
            ".size fastracer_thread_words,24",
            ".popsection",
            first_state = sym $first_state,
        );
    };
}
pub(crate) use thread_words;

pub fn breakpoint() {
    // SAFETY: it only raises SIGTRAP.
    unsafe { asm!("int3", options(nomem, nostack)) };
}

#[inline(always)]
fn thread_word<const OFFSET: usize>() -> usize {
    let word: usize;
    // SAFETY: reads one of the words defined above.
    unsafe {
        asm!(
            "mov {word}, qword ptr [rip + fastracer_thread_words@gottpoff]",
            "mov {word}, qword ptr fs:[{word} + {offset}]",
            word = out(reg) word,
            offset = const OFFSET,
            options(nostack, readonly, pure, preserves_flags),
        );
    }
    word
}

/// The address of the calling thread's state.
#[inline(always)]
pub fn thread_state() -> usize {
    thread_word::<0>()
}

pub fn set_thread_state(address: usize) {
    // SAFETY: writes the first of the words defined above.
    unsafe {
        asm!(
            "mov {offset}, qword ptr [rip + fastracer_thread_words@gottpoff]",
            "mov qword ptr fs:[{offset}], {address}",
            offset = out(reg) _,
            address = in(reg) address,
            options(nostack, preserves_flags),
        );
    }
}

/// The return address of the latest [`entry_point!`] on this thread. Read it first thing: any call
/// may pass through another entry point.
#[inline(always)]
pub fn caller() -> usize {
    thread_word::<8>()
}

/// Like [`caller`], the end of that caller's frame.
#[inline(always)]
pub fn caller_stack() -> usize {
    thread_word::<16>()
}

#[inline(always)]
pub fn stack_pointer() -> usize {
    let pointer: usize;
    // SAFETY: only reads a register.
    unsafe { asm!("mov {}, rsp", out(reg) pointer, options(nomem, nostack, preserves_flags)) };
    pointer
}

#[inline(always)]
pub fn prefetch<T>(place: &T) {
    // SAFETY: every x86-64 has SSE.
    unsafe { _mm_prefetch::<_MM_HINT_T0>(std::ptr::from_ref(place).cast()) }
}

/// Stores `value` in both words with one instruction, which tears neither.
#[inline(always)]
pub fn store_pair(words: &[AtomicU64; 2], value: u64) {
    // SAFETY: every x86-64 has SSE2, and atomics may be written through a shared reference.
    unsafe {
        let both = _mm_set1_epi64x(value.cast_signed());
        _mm_storeu_si128(words.as_ptr().cast_mut().cast(), both);
    }
}

/// Exports the C symbol `$name`, which runs some instructions and continues in `$target`.
macro_rules! shim {
    ($name:expr => $target:path, $($instruction:literal),+) => {
        $crate::platform::shim!(@ $name => $target, $($instruction,)+ "jmp {target}");
    };
    (@ $name:expr => $target:path, $($instruction:expr),+) => {
        const _: () = {
            #[unsafe(naked)]
            #[unsafe(export_name = $name)]
            unsafe extern "C" fn entry() {
                ::std::arch::naked_asm!(
                    // It has a section to itself, so this aligns the symbol.
                    ".p2align 4",
                    ".cfi_startproc",
                    $($instruction,)+
                    ".cfi_endproc",
                    target = sym $target,
                )
            }
        };
    };
}

/// Exports the C symbol `$name`, which notes its caller and continues in `$target`, an
/// `extern "C"` or `extern "C-unwind"` function of any signature.
macro_rules! entry_point {
    ($name:expr => $target:path) => {
        // r10 and r11 carry no argument and need not be kept.
        $crate::platform::shim!(
            $name => $target,
            "mov r10, qword ptr [rip + fastracer_thread_words@gottpoff]",
            "mov r11, qword ptr [rsp]",
            "mov qword ptr fs:[r10 + 8], r11",
            "mov qword ptr fs:[r10 + 16], rsp"
        );
    };
}

/// Whether an [`entry_point!`] made this function.
///
/// # Safety
/// `function` is the address of one.
pub unsafe fn is_entry_point(function: usize) -> bool {
    /// Its second and third instruction, which follow one of seven bytes.
    const CODE: [u8; 9] = [0x4c, 0x8b, 0x1c, 0x24, 0x64, 0x4d, 0x89, 0x5a, 0x08];
    const LENGTH: usize = 7 + CODE.len();
    // Ours are aligned, and the page after another's may not exist.
    function.is_multiple_of(LENGTH)
        // SAFETY: code is readable, and these bytes lie in one page.
        && unsafe { *(function as *const [u8; LENGTH]) }.iter().skip(7).eq(&CODE)
}

/// Exports the one-argument C symbol `$name`, which passes `$target` its return address too.
macro_rules! hook {
    ($name:expr => $target:path) => {
        $crate::platform::shim!($name => $target, "mov rsi, qword ptr [rsp]");
    };
}

/// Like [`hook!`], but after one or three arguments, and with the thread's state next. It returns at
/// once if the first is an address in the window that the first two words of that state describe.
macro_rules! access_hook {
    ($name:expr, 1 => $target:path) => {
        $crate::platform::access_hook!(@ $name => $target, "rsi", "rdx");
    };
    ($name:expr, 3 => $target:path) => {
        $crate::platform::access_hook!(@ $name => $target, "rcx", "r8");
    };
    (@ $name:expr => $target:path, $caller:literal, $thread:literal) => {
        $crate::platform::shim!(
            @ $name => $target,
            concat!("mov ", $thread, ", qword ptr [rip + fastracer_thread_words@gottpoff]"),
            concat!("mov ", $thread, ", qword ptr fs:[", $thread, "]"),
            concat!("mov ", $caller, ", qword ptr [rsp]"),
            "mov rax, rdi",
            concat!("sub rax, qword ptr [", $thread, "]"),
            concat!("cmp rax, qword ptr [", $thread, " + 8]"),
            "jae {target}",
            "ret"
        );
    };
}

/// Like [`hook!`], but passes the caller's stack pointer.
macro_rules! stack_hook {
    ($name:expr => $target:path) => {
        $crate::platform::shim!($name => $target, "lea rsi, [rsp + 8]");
    };
}

pub(crate) use {access_hook, entry_point, hook, shim, stack_hook};

/// Whether the thread was returning from a call such as `kill` that sent this signal.
pub fn was_raised(details: &libc::siginfo_t, context: &libc::ucontext_t) -> bool {
    let register = |index: std::ffi::c_int| context.uc_mcontext.gregs[index as usize];
    let arguments = [libc::REG_RSI, libc::REG_RDX].map(register);
    details.si_code <= libc::SI_USER
        && register(libc::REG_RAX) == 0
        && arguments.contains(&details.si_signo.into())
}
