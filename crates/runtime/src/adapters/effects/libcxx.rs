//! The streams, dates and sorting of LLVM's prebuilt C++ library. Its headers insert and extract text
//! themselves, after they have made a sentry.

use super::binding::Entry;
use super::streams::Streams;
use super::{Row, WORD, Word, at, row_named, rows};
use crate::events::Op;

pub fn entry(symbol: &str) -> Option<Entry> {
    let name = (symbol.strip_prefix("_ZNSt3__1")).or(symbol.strip_prefix("_ZNKSt3__1"))?;
    let (rows, member) = match name.split_once("IcNS_11char_traitsIcEEE") {
        Some(("13basic_ostream", member)) => (OUTPUT, member),
        Some(("13basic_istream", member)) => (INPUT, member),
        _ => (OTHERS, name),
    };
    let entry = Entry::new(row_named(rows, member)?, |it| it.starts_with("libc++"));
    let element = match name.strip_prefix("6__sortIRNS_6__lessI").map(str::as_bytes) {
        Some([b's' | b't', ..]) => 2,
        Some([b'i' | b'j' | b'f' | b'w', ..]) => 4,
        Some([b'l' | b'm' | b'x' | b'y' | b'd', ..]) => 8,
        Some([b'e', ..]) => 16,
        _ => 1,
    };
    Some(Entry { element, ..entry })
}

pub static STREAMS: Streams = Streams {
    buffer: 40,
    next_input: 24,
    next_output: 48,
    unlocked_buffers: &["NSt3__113basic_filebufI", "NSt3__115basic_stringbufI"],
};

static OUTPUT: &[Row] = rows! { |call|
    Before "6sentryC*" (sentry stream) { STREAMS.put(call, stream); }
    Before "lsE* 3putEc 5flushEv 5seekpE*" (stream) { STREAMS.put(call, stream); }
    Before "5writeEPKcl" (stream text length) {
        if STREAMS.put(call, stream) {
            call.read(text, length);
        }
    }
};

static INPUT: &[Row] = rows! { |call|
    Before "6sentryC*" (sentry stream) { STREAMS.get(call, stream); }
    Before "rsERb 3getEPcl* 7getlineEPcl*" (stream to) { STREAMS.extract(call, stream, to, 1) }
    Before "rsERs rsERt" (stream to) { STREAMS.extract(call, stream, to, 2) }
    Before "rsERi rsERj rsERf" (stream to) { STREAMS.extract(call, stream, to, 4) }
    Before "rsER*" (stream to) { STREAMS.extract(call, stream, to, 8) }
    After "4readEPcl 8readsomeEPcl" (stream to room) {
        // The stream notes how much it took.
        call.write(to, at::<Word>(stream + WORD).min(room));
        STREAMS.get(call, stream);
    }
    Before "3getEv 6ignoreE* 5seekgE* 5ungetEv 7putbackEc" (stream) { STREAMS.get(call, stream); }
};

static OTHERS: &[Row] = rows! { |call|
    Before "6__sortIRNS_6__lessI*" (first end) {
        if end - first > call.element {
            call.access_pieces(Op::Update, call.element, [first, end - first, 0, 1]);
        }
    }
    After "8time_getIcNS_19istreambuf_iteratorIcNS_11char_traitsIcEEEEE3getES4_S4_RNS_8ios_baseERjP2tmPKc*"
    (facet a b stream state date format end) {
        call.parsed_date(state, date, format, end);
    }
    Before "8time_putIcNS_19ostreambuf_iteratorIcNS_11char_traitsIcEEEEE3putES4_RNS_8ios_baseEcPK2tmPKc*"
    (facet a stream fill date format end) {
        call.date_fields(Op::Read, date, format, end - format);
    }
    Before "3pmr20set_default_resourceE*" () { call.set_default_resource() }
    After "3pmr20get_default_resourceEv" () { call.got_default_resource() }
};
