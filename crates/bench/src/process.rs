//! Runs one process on chosen processors, under caps on time and resident memory.
//!
//! The memory cap is watched and not set with `setrlimit`, since detectors reserve far more address
//! space than they use.

use std::io;
use std::mem::{size_of, zeroed};
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Command, ExitStatus};
use std::sync::mpsc::{Receiver, RecvTimeoutError, channel};
use std::time::{Duration, Instant};

const WATCH_PERIOD: Duration = Duration::from_millis(50);

#[derive(Clone, Copy)]
pub struct Caps {
    pub seconds: f64,
    pub megabytes: f64,
}

#[derive(Debug, PartialEq)]
pub enum Ending {
    Exited(ExitStatus),
    TimeCap,
    MemoryCap,
}

pub struct Usage {
    pub ending: Ending,
    pub seconds: f64,
    pub cpu_seconds: f64,
    pub megabytes: f64,
}

/// The processors that this process may use.
pub fn processors() -> io::Result<Vec<usize>> {
    // SAFETY: a set is plain bits, its true size is passed, and every index is within it.
    unsafe {
        let mut set: libc::cpu_set_t = zeroed();
        succeeded(libc::sched_getaffinity(0, size_of_val(&set), &mut set))?;
        let all = 0..libc::CPU_SETSIZE as usize;
        Ok(all.filter(|&index| libc::CPU_ISSET(index, &set)).collect())
    }
}

pub fn run(command: &mut Command, processors: &[usize], caps: Caps) -> io::Result<Usage> {
    confine(command, processors);
    let start = Instant::now();
    let child = command.spawn()?.id() as libc::pid_t;
    let (running, ended) = channel::<()>();
    let (elapsed, cap) = std::thread::scope(|scope| {
        let watcher = scope.spawn(move || watch(child, start, caps, &ended));
        // The child stays a zombie until the watcher is done, so its id cannot be reused.
        // SAFETY: the call only fills `info`, for which zeroes are valid.
        let waited = succeeded(unsafe {
            let mut info = zeroed();
            libc::waitid(
                libc::P_PID,
                child as _,
                &mut info,
                libc::WEXITED | libc::WNOWAIT,
            )
        });
        let elapsed = start.elapsed();
        drop(running);
        waited.map(|()| (elapsed, watcher.join().expect("the watcher does not panic")))
    })?;

    let mut status = 0;
    // SAFETY: the call only fills `status` and `usage`, for which zeroes are valid.
    let usage = unsafe {
        let mut usage: libc::rusage = zeroed();
        succeeded(libc::wait4(child, &mut status, 0, &mut usage))?;
        usage
    };
    let seconds = |time: libc::timeval| time.tv_sec as f64 + time.tv_usec as f64 / 1e6;
    Ok(Usage {
        ending: cap.unwrap_or(Ending::Exited(ExitStatus::from_raw(status))),
        seconds: elapsed.as_secs_f64(),
        cpu_seconds: seconds(usage.ru_utime) + seconds(usage.ru_stime),
        megabytes: usage.ru_maxrss as f64 / 1024.0,
    })
}

/// oneTBB has no variable for its thread count, but follows the affinity mask.
fn confine(command: &mut Command, processors: &[usize]) {
    // SAFETY: a set is plain bits, and the hook makes one system call, as is allowed after `fork`.
    unsafe {
        let mut set: libc::cpu_set_t = zeroed();
        for &index in processors {
            libc::CPU_SET(index, &mut set);
        }
        let size = size_of::<libc::cpu_set_t>();
        command.pre_exec(move || succeeded(libc::sched_setaffinity(0, size, &set)));
    }
}

fn watch(child: libc::pid_t, start: Instant, caps: Caps, ended: &Receiver<()>) -> Option<Ending> {
    while ended.recv_timeout(WATCH_PERIOD) == Err(RecvTimeoutError::Timeout) {
        let cap = if start.elapsed().as_secs_f64() > caps.seconds {
            Ending::TimeCap
        } else if resident_megabytes(child).is_some_and(|used| used > caps.megabytes) {
            Ending::MemoryCap
        } else {
            continue;
        };
        // SAFETY: `child` is ours and not yet reaped.
        unsafe { libc::kill(child, libc::SIGKILL) };
        return Some(cap);
    }
    None
}

fn resident_megabytes(child: libc::pid_t) -> Option<f64> {
    let status = std::fs::read_to_string(format!("/proc/{child}/status")).ok()?;
    let line = status
        .lines()
        .find_map(|line| line.strip_prefix("VmRSS:"))?;
    let kilobytes: f64 = line.split_whitespace().next()?.parse().ok()?;
    Some(kilobytes / 1024.0)
}

fn succeeded(result: libc::c_int) -> io::Result<()> {
    match result {
        -1 => Err(io::Error::last_os_error()),
        _ => Ok(()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn shell(script: &str, seconds: f64, megabytes: f64) -> Ending {
        let mut command = Command::new("sh");
        command.args(["-c", script]);
        let one = &processors().unwrap()[..1];
        let usage = run(&mut command, one, Caps { seconds, megabytes });
        usage.unwrap().ending
    }

    #[test]
    fn a_run_sees_only_its_processors_and_keeps_its_status() {
        let ending = shell("exit $((40 + $(env -i nproc)))", 60.0, 1e3);
        assert!(matches!(ending, Ending::Exited(status) if status.code() == Some(41)));
    }

    #[test]
    fn each_cap_ends_a_run() {
        assert_eq!(shell("exec sleep 60", 0.1, 1e3), Ending::TimeCap);
        assert_eq!(shell("exec sleep 60", 50.0, 0.01), Ending::MemoryCap);
    }
}
