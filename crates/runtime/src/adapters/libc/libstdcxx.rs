//! What GNU's prebuilt C++ library does out of our sight to memory that checked code uses too.

use std::mem::transmute;
use std::sync::atomic::Ordering::{AcqRel, Relaxed};
use std::sync::atomic::{AtomicI32, AtomicUsize};

use crate::events;
use crate::platform::{interceptor, weak_function};

/// Fills the classic locale's tables for `widen` and `narrow`. The library fills them on first use
/// with no lock, on purpose, so `std::endl` or `std::regex` in two tasks would race.
pub fn start() -> Option<()> {
    type Method = extern "C" fn(usize) -> usize;
    // SAFETY: each of these functions takes one address.
    let method = |it| unsafe { transmute::<extern "C" fn() -> usize, Method>(it) };
    let locale = weak_function!("_ZNSt6locale7classicEv")?();
    let facet = method(weak_function!(
        "_ZSt9use_facetISt5ctypeIcEERKT_RKSt6locale"
    )?)(locale);
    method(weak_function!("_ZNKSt5ctypeIcE13_M_widen_initEv")?)(facet);
    method(weak_function!("_ZNKSt5ctypeIcE14_M_narrow_initEv")?)(facet);
    Some(())
}

/// `std::_Sp_counted_base`: the counts behind a `shared_ptr`.
#[repr(C)]
struct Counts {
    /// Two destructors, `_M_dispose` and `_M_destroy`.
    methods: &'static [extern "C" fn(*const Counts); 4],
    uses: AtomicI32,
    weak_uses: AtomicI32,
}

/// Takes one off `count`. The last to do so follows all the others.
fn drops_last(count: &AtomicI32) -> bool {
    events::release(count.as_ptr() as usize);
    let is_last = count.fetch_sub(1, AcqRel) == 1;
    if is_last {
        events::acquire(count.as_ptr() as usize);
    }
    is_last
}

/// `std::__future_base::_State_baseV2::_Make_ready`, which runs when its thread exits.
#[repr(C)]
struct MakeReady {
    next: usize,
    run: usize,
    state: usize,
    counts: *const Counts,
}

static MAKE_READY: AtomicUsize = AtomicUsize::new(0);

/// Stands for the library's release store to the future's status. It holds the state meanwhile, or
/// the library might drop the last reference, out of our sight.
extern "C" fn make_ready(job: *mut MakeReady) {
    const STATUS_OFFSET: usize = 16;
    // SAFETY: the library passes the job back, and this is the function that it had put in it.
    // The job's weak reference keeps the counts until we have our own.
    unsafe {
        let counts = (*job).counts;
        let [.., dispose, destroy] = *(*counts).methods;
        (*counts).weak_uses.fetch_add(1, Relaxed);
        let add_use = |uses| (uses != 0).then_some(uses + 1);
        let is_held = (*counts)
            .uses
            .fetch_update(AcqRel, Relaxed, add_use)
            .is_ok();
        events::release((*job).state + STATUS_OFFSET);
        transmute::<usize, extern "C" fn(*mut MakeReady)>(MAKE_READY.load(Relaxed))(job);
        if is_held && drops_last(&(*counts).uses) {
            dispose(counts);
            drops_last(&(*counts).weak_uses);
        }
        if drops_last(&(*counts).weak_uses) {
            destroy(counts);
        }
    }
}

/// The word after its table of methods stands for a pool that has no lock.
fn change_pool(pool: usize, pc: usize) {
    let word = size_of::<usize>();
    super::check(pc, |call| {
        call.read(pool + word, word);
        call.write(pool + word, word);
    });
}

interceptor! {
    /// `_Make_ready::_M_set`, behind `set_value_at_thread_exit` and its kin
    fn _ZNSt13__future_base13_State_baseV211_Make_ready6_M_setEv(job: *mut MakeReady) = |real, _| {
        real(job);
        // SAFETY: the job belongs to this thread until it exits.
        let run = unsafe { &mut (*job).run };
        MAKE_READY.store(std::mem::replace(run, make_ready as *const () as usize), Relaxed);
    }

    /// `std::pmr::unsynchronized_pool_resource::do_allocate`
    fn _ZNSt3pmr28unsynchronized_pool_resource11do_allocateEmm(
        pool: usize, size: usize, alignment: usize
    ) -> usize = |real, pc| {
        change_pool(pool, pc);
        let block = real(pool, size, alignment);
        events::fresh(block, size);
        block
    }

    /// `std::pmr::unsynchronized_pool_resource::do_deallocate`
    fn _ZNSt3pmr28unsynchronized_pool_resource13do_deallocateEPvmm(
        pool: usize, block: usize, size: usize, alignment: usize
    ) = |real, pc| {
        change_pool(pool, pc);
        real(pool, block, size, alignment)
    }

    /// `std::pmr::synchronized_pool_resource::do_allocate`
    fn _ZNSt3pmr26synchronized_pool_resource11do_allocateEmm(
        pool: usize, size: usize, alignment: usize
    ) -> usize = |real, _| {
        let block = real(pool, size, alignment);
        events::fresh(block, size);
        block
    }
}
