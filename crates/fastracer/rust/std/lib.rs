//! The `std` of a checked crate: the real one, with its synchronisation replaced.
//!
//! The real types are partly prebuilt, so only some of their atomics are instrumented. Each
//! replacement runs the real type in library mode, and states what its documentation promises.

#![feature(reentrant_lock, rwlock_downgrade, thread_raw)]
#![allow(stable_features)]

pub use ::std::*;

pub mod io;
pub mod panic;
mod park;
pub mod sync;
pub mod thread;

/// The real preludes, with our `#[global_allocator]`.
pub mod prelude {
    macro_rules! editions {
        ($($edition:ident)*) => {$(
            pub mod $edition {
                pub use ::std::prelude::$edition::*;
                pub use fastracer_macros::global_allocator;
            }
        )*};
    }
    editions!(v1 rust_2015 rust_2018 rust_2021 rust_2024);
}

#[doc(hidden)]
pub mod __fastracer {
    pub use ::std::prelude::v1::global_allocator as real_global_allocator;
    pub use fastracer_support::allocator::Announced;
}
