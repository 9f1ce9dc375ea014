//! What the annotations do in a build that is not checked.

use std::ffi::CStr;

#[derive(Default)]
pub struct Group {}

impl Group {
    pub fn spawn(&self, _construct: &CStr) -> Task {
        Task
    }

    pub fn wait(&self) {}
}

pub struct Task;

impl Task {
    pub fn run<R>(self, _label: Option<usize>, body: impl FnOnce() -> R) -> R {
        body()
    }
}

pub fn unchecked<R>(body: impl FnOnce() -> R) -> R {
    body()
}

pub fn lock(_name: usize, _shared: bool) {}

pub fn unlock(_name: usize) {}

pub fn release(_name: usize) {}

pub fn acquire(_name: usize) {}

pub fn fresh(_address: usize, _size: usize) {}
