//! Which functions a function calls, read from its x86-64 machine code.

use std::ops::Range;

/// A place in code that is mapped: it was tested against a segment.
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

/// Where a call at `start` leads: directly, and through the PLT or the GOT.
fn targets_of_call(start: usize, mapped: &[Range<usize>]) -> [Option<usize>; 2] {
    let at = |address: usize, size: usize| {
        let holds = |it: &Range<usize>| it.contains(&address) && size <= it.end - address;
        mapped.iter().any(holds).then_some(Cursor(address))
    };
    let content = |slot| at(slot, 8).map(|mut slot| slot.take());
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
    let Some(mut code) = at(start, 7) else {
        return [None; 2];
    };
    match code.take::<u8>() {
        0xe8 => {
            let target = code.target::<i32>();
            [Some(target), slot_of_stub(target).and_then(content)]
        }
        0xff if code.take::<u8>() == 0x15 => [None, content(code.target::<i32>())],
        _ => [None; 2],
    }
}

/// Whether `function` calls one of `targets`. `mapped` are the readable segments of its module.
///
/// It tries every byte as an instruction's start, since chance is unlikely to spell a target.
pub fn calls_any(mut function: Range<usize>, targets: &[usize], mapped: &[Range<usize>]) -> bool {
    let is_target = |it: &usize| targets.contains(it);
    function.any(|start| {
        targets_of_call(start, mapped)
            .iter()
            .flatten()
            .any(is_target)
    })
}

/// What the call that returns to `pc` names. It may be no address at all if the call is indirect.
pub fn callee(pc: usize, mapped: &[Range<usize>]) -> Option<usize> {
    let [direct, past_stub] = targets_of_call(pc - 5, mapped);
    targets_of_call(pc - 6, mapped)[1].or(past_stub).or(direct)
}
