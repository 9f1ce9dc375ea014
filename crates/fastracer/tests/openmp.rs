//! What marking OpenMP source must leave as it is, and what the labelled cases cannot express.

mod support;

use support::{Project, RACE_STATUS, Toolchain, assert_tagged_races};

const NEIGHBOURS: &str = r#"#include "size.h"
int cells[SIZE];
int main(void) {
#pragma omp parallel for
  for (int i = 0; i < SIZE; i++) cells[i == 1 ? 0 : i] = i; // race:A
  return cells[2] != 2;
}
"#;

fn neighbours(toolchain: Toolchain) -> Project {
    let project = Project::new(toolchain);
    project.write("src/a.c", NEIGHBOURS);
    project.write("src/size.h", "#define SIZE 100\n");
    project
}

#[test]
fn outputs_and_dependency_files_name_the_users_files() {
    for toolchain in Toolchain::ALL {
        let project = neighbours(toolchain);
        let build = project.shell(
            "fastracer cc -fopenmp -Werror -MMD -c src/a.c
             mkdir out; fastracer cc -fopenmp -MD -MT goal -MF out/rules -c src/a.c -o out/b.o
             fastracer cc -fopenmp out/b.o -o b; test -f a.o",
        );
        build.succeeds().says_nothing();
        assert_eq!(project.read("a.d").trim(), "a.o: src/a.c src/size.h");
        assert!(project.read("out/rules").starts_with("goal: src/a.c"));
        project
            .shell("FASTRACER_OPTIONS=json=r.json ./b")
            .exits(RACE_STATUS);
        assert_tagged_races(&project, "r.json", "src/a.c");
    }
}

#[test]
fn diagnostics_are_the_real_compilers() {
    for toolchain in Toolchain::ALL {
        for fault in ["int unused;", "undeclared++;"] {
            let project = neighbours(toolchain);
            project.write(
                "src/a.c",
                NEIGHBOURS.replace("return", &format!("{fault} return")),
            );
            project
                .shell(
                    "! $FASTRACER_CC -fopenmp -Wall -Werror -c src/a.c 2>real
                     ! fastracer cc -fopenmp -Wall -Werror -c src/a.c 2>ours
                     grep -q a.c:6 ours; cmp real ours",
                )
                .succeeds();
        }
    }
}

#[test]
fn split_off_keeps_the_team_size_and_whole_loops() {
    let sizes = r#"#include <omp.h>
#include <stdio.h>
int main(void) {
#pragma omp parallel
#pragma omp single
  printf("%d of %d\n", omp_get_num_threads(), omp_get_max_threads());
}
"#;
    for toolchain in Toolchain::ALL {
        let project = neighbours(toolchain).with("OMP_NUM_THREADS", "1");
        project.write("sizes.c", sizes);
        let build = "fastracer cc -fopenmp sizes.c -o sizes; fastracer cc -fopenmp src/a.c -o a";
        project.shell(build).succeeds();
        project.shell("./sizes").succeeds().prints("2 of 2");
        let off = project.shell("export FASTRACER_OPTIONS=split=off; ./sizes; ./a");
        off.succeeds().prints("1 of 1");
    }
}

#[test]
fn a_loop_that_cannot_be_marked_makes_the_report_incomplete() {
    let project = neighbours(Toolchain::Gcc);
    project.write(
        "src/a.c",
        NEIGHBOURS.replace("parallel for", "parallel for collapse(2 - 1)"),
    );
    let run = project.shell("fastracer cc -fopenmp src/a.c; FASTRACER_OPTIONS=json=r.json ./a.out");
    run.succeeds().says("could not mark");
    assert!(!project.report("r.json").complete);
}

#[test]
fn fixed_form_fortran_is_marked_in_included_files_too() {
    let main = "      PROGRAM MAIN
      INTEGER I, J, N, A(8, 8)
      N = 4
C$OMP PARALLEL DO
C$OMP&SCHEDULE(STATIC, N)                                               SEQ00050
      DO 10 J = 1,
     +  8
      DO 10 I = 1, 8
   10 A(I, J) = I + J
      INCLUDE 'shift.inc'
      PRINT *, A(1, 1)
      END
";
    let shift = "C$OMP PARALLEL DO
      DO 20 J = 1, 8
        A(1, MAX(J, 2)) = J ! race:A
   20 CONTINUE
";
    let project = Project::new(Toolchain::Gcc);
    project
        .write("src/main.F", main)
        .write("src/shift.inc", shift);
    let build = project.shell("fastracer fortran -fopenmp -std=legacy src/main.F");
    build.succeeds().says_nothing();
    project
        .shell("FASTRACER_OPTIONS=json=r.json ./a.out")
        .exits(RACE_STATUS);
    assert_tagged_races(&project, "r.json", "src/shift.inc");
}

#[test]
fn a_prebuilt_openmp_library_runs_callbacks_with_no_alarm() {
    let library = "#include <omp.h>
void each(int count, void (*visit)(int item, int thread)) {
#pragma omp parallel for schedule(dynamic) num_threads(2)
  for (int i = 0; i < count; i++) visit(i, omp_get_thread_num());
}
";
    let program = "void each(int count, void (*visit)(int item, int thread));
int items[50], visits[2];
static void visit(int item, int thread) { items[item]++, visits[thread]++; }
int main(void) {
  each(50, visit);
  each(50, visit);
  return items[49] != 2 || visits[0] + visits[1] != 100;
}
";
    for toolchain in Toolchain::ALL {
        let project = Project::new(toolchain);
        project.write("each.c", library).write("main.c", program);
        let run = project.shell(
            "$FASTRACER_CC -fopenmp -shared -fPIC each.c -o libeach.so
             fastracer cc main.c ./libeach.so; ./a.out",
        );
        run.succeeds().says_nothing();
    }
}
