//! One small program for each rule. Lines 1 and 2 are the pair in question. Whether they really race
//! is found by running the program in every way, and their grades come from many random schedules.

mod atomics;
mod bounds;
mod initialisers;
mod locks;
mod owners;
mod threads;
mod words;
