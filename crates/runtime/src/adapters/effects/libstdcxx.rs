//! The streams, dates and conversions of GNU's prebuilt C++ library.

use super::binding::Entry;
use super::streams::Streams;
use super::{Call, Row, WORD, Word, at, row_named, rows};
use crate::events::Op;

pub fn entry(symbol: &str) -> Option<Entry> {
    // Most of a C++ program's imports are of other classes.
    let is_near = [
        "_ZNSo",
        "_ZNSi",
        "_ZSt",
        "_ZNSt13basic_",
        "_ZNSt3pmr",
        "_ZNKSt",
    ]
    .iter()
    .any(|it| symbol.starts_with(it));
    let row = is_near.then(|| row_named(ROWS, symbol))??;
    Some(Entry::new(row, |it| it.starts_with("libstdc++")))
}

pub static STREAMS: Streams = Streams {
    buffer: 232,
    next_input: 16,
    next_output: 40,
    unlocked_buffers: &[
        "St13basic_filebufI",
        "NSt7__cxx1115basic_stringbufI",
        "St15basic_stringbufI",
        "N9__gnu_cxx13stdio_filebufI",
    ],
};

impl Call {
    fn parse(&self, first: Word, to: Word, size: Word) {
        if self.result != first {
            self.read(first, self.result - first);
            self.write(to, size);
        }
    }
}

static ROWS: &[Row] = rows! { |call|
    Before "_ZSt16__ostream_insertIc* _ZNSo5writeEPKcl" (stream text length) {
        if STREAMS.put(call, stream) {
            call.read(text, length);
        }
    }
    Before "_ZStlsISt11char_traitsIcEERSt13basic_ostreamIcT_ES5_PKc" (stream text) {
        if STREAMS.put(call, stream) {
            call.read_string(text);
        }
    }
    Before "_ZStlsIcSt11char_traitsIcESaIcEERSt13basic_ostreamIT_T0_ES7_RKNSt7__cxx11*" (stream string) {
        if STREAMS.put(call, stream) {
            call.read(string, 2 * WORD);
            call.read(at(string), at(string + WORD));
        }
    }
    Before "_ZNSolsE* _ZNSo9_M_insertI* _ZNSo3putEc _ZNSo5flushEv _ZNSo5seekpE* _ZSt4endlIc* _ZSt5flushIc*
            _ZStlsISt11char_traitsIcEERSt13basic_ostreamIc* _ZStlsIcSt11char_traitsIcE*" (stream) {
        STREAMS.put(call, stream);
    }

    Before "_ZNSirsERb _ZNSi10_M_extractIb* _ZNSi3getERc _ZNSi3getEPcl* _ZNSi7getlineEPcl*
            _ZStrsIcSt11char_traitsIcEERSt13basic_istreamIT_T0_ES6_RS3_" (stream to) {
        STREAMS.extract(call, stream, to, 1);
    }
    Before "_ZNSirsERs _ZNSirsERt _ZNSi10_M_extractIt*" (stream to) { STREAMS.extract(call, stream, to, 2) }
    Before "_ZNSirsERi _ZNSirsERj _ZNSirsERf _ZNSi10_M_extractIj* _ZNSi10_M_extractIf*" (stream to) {
        STREAMS.extract(call, stream, to, 4);
    }
    Before "_ZNSirsER* _ZNSi10_M_extractI*" (stream to) { STREAMS.extract(call, stream, to, 8) }
    // Its length stands for a string.
    Before "_ZSt7getlineIcSt11char_traitsIcESaIcEERSt13basic_istreamIT_T0_ES7_RNSt7__cxx11*
            _ZStrsIcSt11char_traitsIcESaIcEERSt13basic_istreamIT_T0_ES7_RNSt7__cxx11*" (stream string) {
        STREAMS.extract(call, stream, string + WORD, WORD);
    }
    After "_ZNSi4readEPcl _ZNSi8readsomeEPcl" (stream to room) {
        // The stream notes how much it took.
        call.write(to, at::<Word>(stream + WORD).min(room));
        STREAMS.get(call, stream);
    }
    Before "_ZNSi3getEv _ZNSi6ignoreE* _ZNSi5seekgE* _ZNSi5ungetEv _ZNSi7putbackEc _ZSt2wsIc*" (stream) {
        STREAMS.get(call, stream);
    }

    // Of a wide stream, only the position is followed.
    Before "_ZNSt13basic_ostreamIwSt11char_traitsIwEElsE* _ZNSt13basic_ostreamIwSt11char_traitsIwEE9_M_insertI*
            _ZNSt13basic_ostreamIwSt11char_traitsIwEE3putEw _ZNSt13basic_ostreamIwSt11char_traitsIwEE5writeE*
            _ZSt16__ostream_insertIw* _ZSt4endlIw* _ZStlsIw*" (stream) {
        STREAMS.put(call, stream);
    }
    Before "_ZNSt13basic_istreamIwSt11char_traitsIwEErsER* _ZNSt13basic_istreamIwSt11char_traitsIwEE10_M_extractI*
            _ZNSt13basic_istreamIwSt11char_traitsIwEE3getE* _ZNSt13basic_istreamIwSt11char_traitsIwEE4readE*
            _ZSt7getlineIw* _ZStrsIw*" (stream) {
        STREAMS.get(call, stream);
    }

    // An iterator of a stream takes two words.
    After "_ZNKSt7__cxx118time_getIcSt19istreambuf_iteratorIcSt11char_traitsIcEEE3getES4_S4_RSt8ios_baseRSt12_Ios_IostateP2tmPKc*"
    (facet a b c d stream state date format end) {
        call.parsed_date(state, date, format, end);
    }
    Before "_ZNKSt8time_putIcSt19ostreambuf_iteratorIcSt11char_traitsIcEEE3putES3_RSt8ios_basecPK2tmPKc*"
    (facet a b stream fill date format end) {
        call.date_fields(Op::Read, date, format, end - format);
    }

    Before "_ZNSt3pmr20set_default_resourceE*" () { call.set_default_resource() }
    After "_ZNSt3pmr20get_default_resourceEv" () { call.got_default_resource() }

    // These return where they stopped.
    After "_ZSt8to_charsPcS_d* _ZSt8to_charsPcS_f*" (first end format precision) {
        call.write(first, call.result - first);
    }
    After "_ZSt10from_charsPKcS0_Rf*" (first end to format) { call.parse(first, to, 4) }
    After "_ZSt10from_charsPKcS0_Rd*" (first end to format) { call.parse(first, to, 8) }
    After "_ZSt10from_charsPKcS0_Re*" (first end to format) { call.parse(first, to, 10) }
};
