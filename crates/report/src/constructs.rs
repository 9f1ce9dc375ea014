//! What the name of a spawning construct, as an adapter gives it, says about its tasks.

/// Constructs that return only when their tasks have ended.
const BLOCKING: &[&str] = &[
    "tbb::parallel_",
    "omp parallel",
    "omp teams",
    "rayon::join",
    "rayon::scope",
    "rayon::broadcast",
    "rayon parallel iterator",
];

/// Whether it starts a thread, rather than a task.
pub fn is_thread(construct: &str) -> bool {
    construct.contains("thread") || construct.contains("thrd_")
}

pub fn is_blocking(construct: &str) -> bool {
    BLOCKING.iter().any(|name| construct.starts_with(name))
}

pub fn is_openmp(construct: &str) -> bool {
    construct.starts_with("omp ")
}

/// What people call its tasks.
pub fn noun(construct: &str) -> &'static str {
    if is_thread(construct) || construct == "omp parallel" {
        "thread"
    } else if construct.starts_with("omp section") {
        "section"
    } else {
        "task"
    }
}
