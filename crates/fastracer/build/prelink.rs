//! Turns the runtime's archive into one object and one shared library.
//!
//! Only the C interface stays global. Rust's standard library becomes local, so the object links
//! into Rust programs too, and the exports are weak, so a program's own `malloc` wins.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::Result;

use crate::output_of;

const SONAME: &str = "libfastracer.so";

/// Merges the section per function, which would slow every link of a user's program. It also
/// settles the bounds of the interceptors' table, which must not bind to the shared runtime's.
const MERGE_SECTIONS: &str = "SECTIONS {
  .text 0 : { *(.text .text.*) }
  .rodata 0 : { *(.rodata .rodata.*) }
  .data.rel.ro 0 : { *(.data.rel.ro .data.rel.ro.*) }
  .data 0 : { *(.data .data.*) }
  .bss 0 : { *(.bss .bss.*) }
  .tdata 0 : { *(.tdata .tdata.*) }
  .tbss 0 : { *(.tbss .tbss.*) }
  .eh_frame 0 : { KEEP(*(.eh_frame)) }
  .gcc_except_table 0 : { *(.gcc_except_table .gcc_except_table.*) }
  fastracer_next 0 : ALIGN(8) {
    __start_fastracer_next = .;
    KEEP(*(fastracer_next))
    __stop_fastracer_next = .;
  }
  /DISCARD/ : { *(.llvmbc .llvmcmd .llvm_addrsig .comment) }
}
";

/// Returns the files that it made.
pub fn link(archive: &Path, out: &Path) -> Result<Vec<PathBuf>> {
    println!("cargo::rustc-env=FASTRACER_SONAME={SONAME}");
    let exports = exports(archive)?;
    let object = out.join("fastracer.o");
    link_object(archive, &exports, &object)?;

    let library = out.join(SONAME);
    output_of(
        Command::new("cc")
            .args(["-shared", "-Wl,-z,nodelete,-z,now,-z,noexecstack"])
            .arg(format!("-Wl,-soname,{SONAME}"))
            .arg(&object)
            .args(["-pthread", "-ldl", "-lm", "-o"])
            .arg(&library),
    )?;

    // The patterns cover the hooks that a program may define, such as `__tsan_default_options`.
    let dynamic_list = out.join("fastracer.exports");
    let names = lines(&exports, |name| format!("  {name};"));
    fs_err::write(
        &dynamic_list,
        format!("{{\n  __tsan_*;\n  __fastracer_*;\n{names}}};\n"),
    )?;
    Ok(vec![object, library, dynamic_list])
}

fn link_object(archive: &Path, exports: &BTreeSet<String>, object: &Path) -> Result<()> {
    let script = object.with_extension("ld");
    let roots = lines(exports, |name| format!("EXTERN({name})"));
    fs_err::write(&script, roots + MERGE_SECTIONS)?;
    output_of(
        Command::new("ld")
            .args(["-r", "--strip-debug", "-u", "rust_eh_personality"])
            .args((!exports.is_empty()).then_some("--gc-sections"))
            // A section group would be dropped for its namesake in a Rust program.
            .arg("--force-group-allocation")
            .arg("-T")
            .args([&script, archive])
            .arg("-o")
            .arg(object),
    )?;

    let list = object.with_extension("symbols");
    fs_err::write(&list, lines(exports, str::to_owned) + "\n")?;
    // Of discarded code's weak imports, `ld -r` leaves strong ones, which a Rust program's own
    // weak imports of the same names would then have to find.
    let imports = object.with_extension("imports");
    let names = output_of(
        Command::new("nm")
            .args(["--undefined-only", "--format=posix"])
            .arg(object),
    )?;
    let names = names.lines().filter_map(|line| line.split(' ').next());
    fs_err::write(&imports, names.collect::<Vec<_>>().join("\n") + "\n")?;
    output_of(
        Command::new("objcopy")
            .arg("--strip-unneeded-symbols")
            .arg(&imports)
            .arg("--keep-global-symbols")
            .arg(&list)
            .arg("--weaken-symbols")
            .arg(&list)
            .arg(object),
    )?;
    Ok(())
}

/// The unmangled, visible symbols that the runtime crate defines.
fn exports(archive: &Path) -> Result<BTreeSet<String>> {
    let table = output_of(
        Command::new("readelf")
            .args(["--syms", "--wide"])
            .arg(archive)
            .env("LC_ALL", "C"),
    )?;
    let members = table.split("\nFile: ").filter(|member| {
        let title = member.lines().next().unwrap_or_default();
        title.contains("(fastracer_runtime-")
    });
    Ok(members.flat_map(str::lines).filter_map(export).collect())
}

fn export(row: &str) -> Option<String> {
    let columns: Vec<&str> = row.split_whitespace().collect();
    let [_, _, _, _, "GLOBAL" | "WEAK", "DEFAULT", section, name] = columns[..] else {
        return None;
    };
    let is_rust = name.starts_with("_R") || name.contains(['.', '$']) || has_rust_hash(name);
    (section != "UND" && !is_rust).then(|| name.to_owned())
}

/// Tells Rust's `_ZN…17h<16 digits>E` from the C++ names that the runtime exports.
fn has_rust_hash(name: &str) -> bool {
    let hash = name.len().checked_sub(20).and_then(|at| name.get(at..));
    name.starts_with("_ZN") && hash.is_some_and(|hash| hash.starts_with("17h"))
}

fn lines(names: &BTreeSet<String>, line: impl Fn(&str) -> String) -> String {
    names.iter().map(|name| line(name) + "\n").collect()
}
