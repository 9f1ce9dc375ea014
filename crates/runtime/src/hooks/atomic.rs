//! Atomic operations. The compilers leave it to these hooks to carry them out.

use std::ffi::c_int;
use std::sync::atomic::Ordering::SeqCst;

use portable_atomic::{AtomicU8, AtomicU16, AtomicU32, AtomicU64, AtomicU128};

use crate::check::Op;
use crate::events;
use crate::events::atomics::{self, Change, Order};
use crate::platform::{caller, entry_point};

/// Runs `real`, which returns the old value and whether it stored.
#[inline(always)]
fn change<T: Default>(
    address: usize,
    op: Op,
    [order, failure]: [Order; 2],
    real: impl Fn() -> (T, bool),
) -> (T, bool) {
    if atomics::is_unseen(address) {
        return real();
    }
    let change = Change {
        address,
        size: size_of::<T>(),
        op,
        order,
        failure,
        pc: caller(),
    };
    let mut result = Default::default();
    atomics::change(change, &mut || {
        result = real();
        result.1
    });
    result
}

macro_rules! atomic_hooks {
    ($($bits:literal $value:ty, $atomic:ty;)*) => {$(
        const _: () = {
            fn variable(address: usize) -> &'static $atomic {
                // SAFETY: the program asked for an atomic operation on this address.
                unsafe { &*(address as *const $atomic) }
            }

            extern "C" fn load(address: usize, order: Order) -> $value {
                atomics::load::<_, { size_of::<$value>() }>(address, order, caller(), || variable(address).load(SeqCst))
            }
            entry_point!(concat!("__tsan_atomic", $bits, "_load") => load);

            extern "C" fn store(address: usize, value: $value, order: Order) {
                change(address, Op::AtomicWrite, [order; 2], || (variable(address).swap(value, SeqCst), true));
            }
            entry_point!(concat!("__tsan_atomic", $bits, "_store") => store);

            atomic_hooks!(@updates $bits $value, "exchange" swap, "fetch_add" fetch_add, "fetch_sub" fetch_sub,
                "fetch_and" fetch_and, "fetch_or" fetch_or, "fetch_xor" fetch_xor, "fetch_nand" fetch_nand);

            fn compare(address: usize, expected: $value, new: $value, orders: [Order; 2]) -> ($value, bool) {
                change(address, Op::AtomicUpdate, orders, || {
                    let result = variable(address).compare_exchange(expected, new, SeqCst, SeqCst);
                    (result.unwrap_or_else(|found| found), result.is_ok())
                })
            }

            extern "C" fn compare_value(address: usize, expected: $value, new: $value, order: Order, failure: Order) -> $value {
                compare(address, expected, new, [order, failure]).0
            }
            entry_point!(concat!("__tsan_atomic", $bits, "_compare_exchange_val") => compare_value);

            extern "C" fn compare_flag(address: usize, expected: &mut $value, new: $value, order: Order, failure: Order) -> c_int {
                let (found, stored) = compare(address, *expected, new, [order, failure]);
                if !stored {
                    *expected = found;
                }
                stored.into()
            }
            entry_point!(concat!("__tsan_atomic", $bits, "_compare_exchange_strong") => compare_flag);
            entry_point!(concat!("__tsan_atomic", $bits, "_compare_exchange_weak") => compare_flag);
        };
    )*};
    (@updates $bits:literal $value:ty, $($name:literal $method:ident),+) => {$(
        const _: () = {
            extern "C" fn update(address: usize, value: $value, order: Order) -> $value {
                change(address, Op::AtomicUpdate, [order; 2], || (variable(address).$method(value, SeqCst), true)).0
            }
            entry_point!(concat!("__tsan_atomic", $bits, "_", $name) => update);
        };
    )+};
}

atomic_hooks! {
    8 u8, AtomicU8;
    16 u16, AtomicU16;
    32 u32, AtomicU32;
    64 u64, AtomicU64;
    128 u128, AtomicU128;
}

#[unsafe(no_mangle)]
extern "C" fn __tsan_atomic_thread_fence(order: Order) {
    if events::checking() {
        events::fence(order.acquires(), order.releases());
    }
    std::sync::atomic::fence(SeqCst);
}

/// The call itself stops the compiler, which is all that this fence does.
#[unsafe(no_mangle)]
extern "C" fn __tsan_atomic_signal_fence(_: Order) {}
