//! Random command lines, response files and make rules. No parser may panic, hang or lose a word.

use std::ffi::OsString;
use std::os::unix::ffi::OsStringExt;
use std::path::Path;

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;

use super::{CommandLine, dependencies, instrument, link, response_file};
use crate::check::mark_compiler_options;

const TELLING_WORDS: &str = "- -- -x -xc c++-header none -o -oa --output= -c -E -M -MD -MF -l -Wl, \
    -Wl,--as-needed -Xlinker -shared -static -fsanitize= -fsanitize=address -std=c11 --threads @ \
    a.c a.cpp a.F90 a.h a.o . /";

fn word() -> impl Strategy<Value = OsString> {
    let telling = select(Vec::from_iter(TELLING_WORDS.split(' ')));
    let tail = prop_oneof![3 => Just(Vec::new()), 1 => text()];
    let start = prop_oneof![4 => telling, 1 => Just("")];
    (start, tail).prop_map(|(start, tail)| OsString::from_vec([start.as_bytes(), &tail].concat()))
}

/// Any bytes, with many that are special to one of the syntaxes.
fn text() -> impl Strategy<Value = Vec<u8>> {
    let special = select(b" \t\r\n\\\"'$#:/a".as_slice());
    vec(prop_oneof![special, any::<u8>()], 0..40)
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(5000))]

    #[test]
    fn a_command_line_keeps_every_word_in_order(words in vec(word(), 0..12)) {
        let line = CommandLine::parse(words.clone());
        prop_assert_eq!(line.words(), words.clone());
        prop_assert_eq!(mark_compiler_options(&words).len(), words.len());
        prop_assert!(line.has_input() || line.sources().next().is_none());
        prop_assert!(!(link::makes_library(&line) && dependencies::are_printed(&line)));
        if let Err(refusal) = instrument::refuse_conflicts(&line) {
            prop_assert!(refusal.to_string().starts_with('-'));
        }
    }

    #[test]
    fn added_flags_change_neither_the_inputs_nor_the_stage(words in vec(word(), 0..12)) {
        let line = CommandLine::parse(words);
        let mut longer = line.clone();
        longer.prepend(["-isystem", "x.c", "-g"]);
        longer.append(["-Xlinker", "-E"]);
        prop_assert!(longer.sources().eq(line.sources()));
        prop_assert_eq!((longer.stage(), longer.output()), (line.stage(), line.output()));
    }

    #[test]
    fn a_response_file_reads_back_as_it_was_written(words in vec(word(), 0..12), text in text()) {
        for words in [words, response_file::split(&text)] {
            prop_assert_eq!(response_file::split(&response_file::join(&words)), words);
        }
    }

    #[test]
    fn rules_that_name_no_cached_file_stay_as_they_are(rules in text()) {
        prop_assert_eq!(dependencies::without(Path::new("/no/such/cache"), &rules), rules.clone());
        prop_assert!(dependencies::prerequisites(&rules).len() <= rules.len());
    }
}
