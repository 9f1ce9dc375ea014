//! Forks, jumps, other allocators, limits and debuggers.

use crate::{built, finds_the_race};

#[test]
fn the_child_of_a_threaded_process_is_checked_alone() {
    let project = built("fastracer cc -O1 fork.c -o fork");
    let clean = project.shell("./fork").succeeds().says_nothing();
    clean.prints("add up to 0");
    let beside_jemalloc = project.shell("LD_PRELOAD=libjemalloc.so.2 ./fork");
    beside_jemalloc.succeeds().says_nothing();
    let racy = project.shell("./fork race").says("race.h:16");
    racy.prints("add up to 66");
}

#[test]
fn abandoned_frames_leave_the_stack() {
    let project = built("fastracer c++ jumps.cpp -o jumps");
    let outcome = finds_the_race(&project, "./jumps");
    let report = project.report("report.json");
    let stacks = report.races[0].accesses.iter().map(|access| &access.stack);
    let frames = stacks.flatten().filter_map(|it| it.function.as_deref());
    let names: Vec<_> = frames.collect();
    let has = |name| names.iter().any(|it| it.contains(name));
    assert!(
        has("survivor") && has("main") && !has("abandoned"),
        "{outcome}"
    );
}

#[test]
fn other_allocators_recycle_memory_with_no_false_alarm() {
    let project = built(
        "fastracer c++ -O1 plugin.cpp -c
         fastracer cc plugin_user.c -c
         fastracer c++ plugin.o plugin_user.o -o plain",
    );
    for allocator in [
        "libjemalloc.so.2",
        "libtcmalloc_minimal.so.4",
        "libmimalloc.so.2",
        "libtbbmalloc_proxy.so.2",
    ] {
        let link = format!("fastracer c++ plugin.o plugin_user.o -l:{allocator} -o linked");
        project.shell(&link).succeeds();
        for command in [
            "./linked race",
            &format!("LD_PRELOAD={allocator} ./plain race"),
        ] {
            finds_the_race(&project, command).prints("total 80");
        }
    }
}

#[test]
fn an_allocator_that_cannot_be_seen_gets_a_warning() {
    let project = built("fastracer cc own_malloc.c -o own");
    project.shell("./own").succeeds();
    assert_eq!(
        project.report("report.json").warnings[0].kind,
        "own-allocator"
    );
}

#[test]
fn limits_and_address_layouts_do_not_matter() {
    let project = built("fastracer cc endings.c -o pie; fastracer cc -no-pie endings.c -o fixed");
    for command in [
        "ulimit -v 4194304; ./pie",
        "ulimit -s \"$(ulimit -Hs)\"; ./pie",
        "./fixed",
        "setarch --addr-no-randomize ./pie",
        "setarch --addr-compat-layout ./pie",
        "./pie 2>&-",
    ] {
        finds_the_race(&project, command);
    }
}

#[test]
fn a_debugger_stops_in_a_checked_program() {
    let project = built("fastracer cc endings.c -o endings");
    let gdb = "gdb -nx -batch -return-child-result -ex 'break write_shared' -ex run -ex backtrace \
               -ex continue ./endings";
    finds_the_race(&project, gdb).prints("#0  write_shared");
}
