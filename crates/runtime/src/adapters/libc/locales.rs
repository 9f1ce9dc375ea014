//! What threads share through the copies of a C++ locale: its facets, and libstdc++'s caches of them.

use std::ffi::CStr;
use std::sync::atomic::AtomicU8;

use crate::events::{self, EdgeKind};
use crate::platform::{interceptor, weak_function};

/// From whoever drops a locale to the end of any facet, since different locales share those.
static FACETS: AtomicU8 = AtomicU8::new(0);

fn word(address: usize) -> usize {
    // SAFETY: callers pass only fields of the library's live objects.
    unsafe { *(address as *const usize) }
}

/// A locale is the address of its shared part. `classic` returns the one that never ends.
fn dropping(locale: usize, classic: Option<extern "C" fn() -> usize>) {
    if events::checking() && Some(word(locale)) != classic.map(|it| word(it())) {
        events::offer(FACETS.as_ptr() as usize);
    }
}

/// The first user of a facet fills its cache, which the others then read with no lock, on purpose.
fn forget_filling(cache: usize) {
    const WORD: usize = size_of::<usize>();
    const GROUPING: usize = 16;
    // The name of a class, the size of its characters, and where it has the address and length of a text.
    const CACHES: [(&str, usize, &[usize]); 4] = [
        ("St16__numpunct_cacheIc", 1, &[40, 56]),
        ("St16__numpunct_cacheIw", 4, &[40, 56]),
        ("St18__moneypunct_cacheIc", 1, &[40, 56, 72]),
        ("St18__moneypunct_cacheIw", 4, &[48, 64, 80]),
    ];
    let type_info = word(word(cache) - WORD);
    // SAFETY: a type's information has its name in the second word.
    let name = (type_info != 0).then(|| unsafe { CStr::from_ptr(word(type_info + WORD) as _) });
    let name = name.unwrap_or_default().to_bytes();
    let forget = |at, size| events::fresh(word(cache + at), word(cache + at + WORD) * size);
    if let Some(&(_, size, texts)) = CACHES.iter().find(|it| name.starts_with(it.0.as_bytes())) {
        forget(GROUPING, 1);
        texts.iter().for_each(|&at| forget(at, size));
    }
}

// The libraries call these too, as when a stream is the last holder.
interceptor! {
    /// The destructors of `std::locale`, and its assignment
    fn _ZNSt6localeD1Ev | _ZNSt6localeD2Ev | _ZNSt6localeaSERKS_
        (locale: usize, other: usize) -> usize = |real, _| {
        dropping(locale, weak_function!("_ZNSt6locale7classicEv"));
        real(locale, other)
    }

    fn _ZNSt3__16localeD1Ev | _ZNSt3__16localeD2Ev | _ZNSt3__16localeaSERKS0_
        (locale: usize, other: usize) -> usize = |real, _| {
        dropping(locale, weak_function!("_ZNSt3__16locale7classicEv"));
        real(locale, other)
    }

    /// The end of libstdc++'s shared part, and of a facet in libc++
    fn _ZNSt6locale5_ImplD1Ev | _ZNSt3__16locale5facet16__on_zero_sharedEv (object: usize) = |real, pc| {
        if events::checking() {
            events::observe(FACETS.as_ptr() as usize, EdgeKind::Atomic, pc);
        }
        real(object)
    }

    /// `std::locale::_Impl::_M_install_cache`
    fn _ZNSt6locale5_Impl16_M_install_cacheEPKNS_5facetEm(shared: usize, cache: usize, index: usize) =
    |real, _| {
        forget_filling(cache);
        real(shared, cache, index)
    }
}
