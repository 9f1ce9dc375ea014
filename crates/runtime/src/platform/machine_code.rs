//! Two questions about the program's x86-64 machine code.

use std::ops::Range;

/// How many instructions [`result_is_unused`] follows, over all branches.
const BUDGET: u32 = 48;

/// Whether the code at the return address `pc` overwrites `rax` before it reads it, on every path.
/// It knows only the commonest instructions, and is false when unsure.
pub fn result_is_unused(pc: usize) -> bool {
    overwrites_result(pc, &mut { BUDGET })
}

fn overwrites_result(mut pc: usize, budget: &mut u32) -> bool {
    while *budget > 0 {
        *budget -= 1;
        let mut code = Cursor(pc);
        match effect(&mut code) {
            Effect::Overwrites => return true,
            Effect::MayRead => return false,
            Effect::Neither => pc = code.0,
            Effect::Jumps(target) => pc = target,
            Effect::Branches(target) if overwrites_result(target, budget) => pc = code.0,
            Effect::Branches(_) => return false,
        }
    }
    false
}

/// What an instruction does to `rax`.
enum Effect {
    Overwrites,
    MayRead,
    Neither,
    Jumps(usize),
    Branches(usize),
}

/// A place in code that is mapped: reachable from a return address, or tested against a segment.
struct Cursor(usize);

impl Cursor {
    fn take<T>(&mut self) -> T {
        // SAFETY: the code is mapped, and `T` is only ever made of integers.
        let value = unsafe { (self.0 as *const T).read_unaligned() };
        self.0 += size_of::<T>();
        value
    }

    /// Reads an offset from the end of the instruction.
    fn target<T: Into<i64>>(&mut self) -> usize {
        let offset = self.take::<T>().into();
        self.0.wrapping_add(offset as usize)
    }
}

/// Where an instruction's ModRM operands name `rax`.
struct Operands {
    /// The three bits that some opcodes use as a selector and not as a register.
    selector: u8,
    register: bool,
    other: bool,
    in_address: bool,
}

fn operands(code: &mut Cursor, rex: u8) -> Operands {
    let byte: u8 = code.take();
    let (form, selector, mut base) = (byte >> 6, byte >> 3 & 7, byte & 7);
    let mut index = false;
    if form != 3 && base == 4 {
        let scaled: u8 = code.take();
        index = scaled >> 3 & 7 == 0 && rex & 2 == 0;
        base = scaled & 7;
    }
    code.0 += match (form, base) {
        (1, _) => 1,
        (2, _) | (0, 5) => 4,
        _ => 0,
    };
    let base = base == 0 && rex & 1 == 0;
    Operands {
        selector,
        register: selector == 0 && rex & 4 == 0,
        other: form == 3 && base,
        in_address: form != 3 && (base || index),
    }
}

fn effect(code: &mut Cursor) -> Effect {
    let (mut opcode, mut rex): (u8, u8) = (code.take(), 0);
    if opcode & 0xf0 == 0x40 {
        (rex, opcode) = (opcode, code.take());
    }
    let judge = |reads, overwrites| match (reads, overwrites) {
        (true, _) => Effect::MayRead,
        (_, true) => Effect::Overwrites,
        _ => Effect::Neither,
    };
    let named_in_opcode = opcode & 7 == 0 && rex & 1 == 0;
    match opcode {
        // A call passes nothing in `rax` that was not put there for it.
        0xe8 => Effect::Overwrites,
        0xe9 => Effect::Jumps(code.target::<i32>()),
        0xeb => Effect::Jumps(code.target::<i8>()),
        0x70..=0x7f => Effect::Branches(code.target::<i8>()),
        0x0f => match code.take::<u8>() {
            0x80..=0x8f => Effect::Branches(code.target::<i32>()),
            // A long `nop`.
            0x1f => {
                operands(code, rex);
                Effect::Neither
            }
            _ => Effect::MayRead,
        },
        0x90 => judge(rex != 0, false),
        // `pop`
        0x58..=0x5f => judge(false, named_in_opcode),
        // `mov` of a constant to a register
        0xb8..=0xbf => {
            code.0 += if rex & 8 == 0 { 4 } else { 8 };
            judge(false, named_in_opcode)
        }
        // `mov` from a register
        0x89 => {
            let rax = operands(code, rex);
            judge(rax.register || rax.in_address, rax.other)
        }
        // `movsxd`, `mov` and `lea` to a register
        0x63 | 0x8b | 0x8d => {
            let rax = operands(code, rex);
            judge(rax.other || rax.in_address, rax.register)
        }
        // `add`, `or`, `and`, `sub`, `xor`, `cmp` and `test`
        0x01 | 0x03 | 0x09 | 0x0b | 0x21 | 0x23 | 0x29 | 0x2b | 0x31 | 0x33 | 0x39 | 0x3b
        | 0x85 => {
            let rax = operands(code, rex);
            let clears = matches!(opcode, 0x31 | 0x33) && rax.register && rax.other;
            let named = rax.register || rax.other || rax.in_address;
            judge(named && !clears, clears)
        }
        // Arithmetic and `mov` with a constant
        0x81 | 0x83 | 0xc7 => {
            let rax = operands(code, rex);
            code.0 += if opcode == 0x83 { 1 } else { 4 };
            judge(rax.in_address || rax.other && opcode != 0xc7, rax.other)
        }
        // `inc`, `dec` and an indirect `call`
        0xff => {
            let rax = operands(code, rex);
            let reads = rax.other || rax.in_address || rax.selector > 2;
            judge(reads, rax.selector == 2)
        }
        _ => Effect::MayRead,
    }
}

/// Whether `function` calls one of `targets`: directly, through the PLT or through the GOT.
/// `mapped` are the readable segments of its module.
///
/// It tries every byte as an instruction's start, since chance is unlikely to spell a target.
pub fn calls_any(function: Range<usize>, targets: &[usize], mapped: &[Range<usize>]) -> bool {
    let at = |address: usize, size: usize| {
        let holds = |it: &Range<usize>| it.contains(&address) && size <= it.end - address;
        mapped.iter().any(holds).then_some(Cursor(address))
    };
    let slot_holds_target =
        |slot| at(slot, 8).is_some_and(|mut slot| targets.contains(&slot.take()));
    let slot_of_stub = |stub| {
        let mut code = at(stub, 16)?;
        code.0 += match Cursor(stub).take::<[u8; 7]>() {
            [0xff, 0x25, ..] => 2,
            // After `endbr64`, with and without `bnd`.
            [0xf3, 0x0f, 0x1e, 0xfa, 0xff, 0x25, _] => 6,
            [0xf3, 0x0f, 0x1e, 0xfa, 0xf2, 0xff, 0x25] => 7,
            _ => return None,
        };
        Some(code.target::<i32>())
    };
    function
        .filter_map(|start| at(start, 7))
        .any(|mut code| match code.take::<u8>() {
            0xe8 => {
                let target = code.target::<i32>();
                targets.contains(&target) || slot_of_stub(target).is_some_and(slot_holds_target)
            }
            0xff => code.take::<u8>() == 0x15 && slot_holds_target(code.target::<i32>()),
            _ => false,
        })
}

#[cfg(test)]
mod tests {
    use super::result_is_unused;

    const CALL: [u8; 5] = [0xe8, 0, 0, 0, 0];

    fn unused_before_call(code: &[u8]) -> bool {
        result_is_unused([code, &CALL].concat().as_ptr() as usize)
    }

    #[test]
    fn a_result_that_is_overwritten_is_unused() {
        assert!(unused_before_call(&[]));
        assert!(unused_before_call(&[0x31, 0xc0, 0xc3])); // xor eax, eax; ret
        assert!(unused_before_call(&[0x48, 0x8b, 0x45, 0xf8, 0xc3])); // mov rax, [rbp-8]; ret
        assert!(unused_before_call(&[0x4c, 0x89, 0xc7])); // mov rdi, r8
        assert!(unused_before_call(&[0x83, 0xeb, 1, 0x75, 1, 0x90])); // sub ebx, 1; jne; nop
    }

    #[test]
    fn a_result_that_may_be_read_is_used() {
        assert!(!unused_before_call(&[0xc3])); // ret
        assert!(!unused_before_call(&[0x89, 0xc3])); // mov ebx, eax
        assert!(!unused_before_call(&[0x83, 0xf8, 1])); // cmp eax, 1
        assert!(!unused_before_call(&[0x48, 0x8d, 0x04, 0x83])); // lea rax, [rbx+4*rax]
        assert!(!unused_before_call(&[0x75, 2, 0x85, 0xc0])); // jne; test eax, eax
        assert!(!unused_before_call(&[0xeb, 0xfe])); // an endless loop
    }
}
