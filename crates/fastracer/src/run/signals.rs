//! Lets a signal end the command and not us, so that what it found is still reported.

use std::ffi::{c_int, c_void};
use std::process::{Child, ExitStatus};
use std::sync::atomic::{AtomicI32, Ordering::Relaxed};
use std::{io, mem, ptr};

const RELAYED: [c_int; 4] = [libc::SIGHUP, libc::SIGINT, libc::SIGQUIT, libc::SIGTERM];

static CHILD: AtomicI32 = AtomicI32::new(0);

extern "C" fn relay(signal: c_int, info: *mut libc::siginfo_t, _: *mut c_void) {
    // SAFETY: the kernel passes a valid `info`, and `kill` may be called from a handler.
    unsafe {
        // The terminal signals the whole process group, so the child has this one already.
        if (*info).si_code != libc::SI_KERNEL {
            libc::kill(CHILD.load(Relaxed), signal);
        }
    }
}

pub fn wait_and_relay(child: &mut Child) -> io::Result<ExitStatus> {
    CHILD.store(child.id().cast_signed(), Relaxed);
    // SAFETY: all zeros is a valid `sigaction`, and the handler has the signature that it names.
    let earlier = RELAYED.map(|signal| unsafe {
        let [mut action, mut earlier]: [libc::sigaction; 2] = mem::zeroed();
        action.sa_sigaction = relay as *const () as usize;
        action.sa_flags = libc::SA_SIGINFO | libc::SA_RESTART;
        libc::sigaction(signal, &action, &mut earlier);
        (signal, earlier)
    });
    let status = child.wait();
    for (signal, action) in earlier {
        // SAFETY: restores what the call above replaced.
        unsafe { libc::sigaction(signal, &action, ptr::null_mut()) };
    }
    status
}
