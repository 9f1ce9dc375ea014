//! The life of the process: its endings, forks, signals, jumps and loaded libraries.

mod ending;
mod fork;

pub fn start() {
    fork::start();
    ending::start();
}
