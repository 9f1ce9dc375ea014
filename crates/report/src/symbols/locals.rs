//! From an address within a live frame to the local variable that lies there.

use std::cell::OnceCell;

use gimli::{CfaRule, Operation, Register, UnwindSection};

use super::entry::{Entry, MAX_LINKS};
use super::module::Module;
use super::{memory, types};

// The frame layout of x86-64: the return address, then the saved frame pointer, lie below the
// canonical frame address.
const STACK_POINTER: Register = gimli::X86_64::RSP;
const FRAME_POINTER: Register = gimli::X86_64::RBP;
const RETURN_ADDRESS_BYTES: u64 = 8;
const FRAME_RECORD_BYTES: u64 = 16;

/// How far below a variable the lower end of its frame is sought.
const MAX_DESCENT_BYTES: usize = 64 << 10;

pub struct Local<'a> {
    pub entry: Entry<'a>,
    /// The function that declares it, which may be an inlined one.
    pub function: Entry<'a>,
    pub start: u64,
    pub size: u64,
}

/// A function that is waiting at `pc`.
struct LiveFrame<'a> {
    module: &'a Module,
    function: Entry<'a>,
    pc: u64,
    bias: usize,
    canonical_address: u64,
    /// The address whose variable is sought.
    address: u64,
    stack_pointer: OnceCell<Option<u64>>,
}

impl Module {
    /// `return_slot` is where the function that holds `pc` keeps its return address.
    pub fn local_at(
        &self,
        bias: usize,
        pc: u64,
        return_slot: u64,
        address: u64,
    ) -> Option<Local<'_>> {
        let frame = LiveFrame {
            module: self,
            function: self.debug.entry(self.function_at(pc)?)?,
            pc,
            bias,
            canonical_address: return_slot + RETURN_ADDRESS_BYTES,
            address,
            stack_pointer: OnceCell::new(),
        };
        frame.search(&frame.function, &frame.function, 0)
    }

    /// The register from which the canonical frame address is reckoned at `pc`, and the distance.
    fn frame_rule(&self, pc: u64) -> Option<(Register, i64)> {
        let (section, bases) = &self.unwind;
        let mut context = Box::new(gimli::UnwindContext::new());
        let common = gimli::EhFrame::cie_from_offset;
        let row = match self.unwind_index.as_ref().and_then(|index| index.table()) {
            Some(table) => table.unwind_info_for_address(section, bases, &mut context, pc, common),
            None => section.unwind_info_for_address(bases, &mut context, pc, common),
        };
        match row.ok()?.cfa() {
            CfaRule::RegisterAndOffset { register, offset } => Some((*register, *offset)),
            CfaRule::Expression(_) => None,
        }
    }
}

impl<'a> LiveFrame<'a> {
    /// Blocks that are not running are left out: their variables share slots with those that are.
    fn search(&self, scope: &Entry<'a>, function: &Entry<'a>, depth: usize) -> Option<Local<'a>> {
        scope.children().iter().find_map(|child| match child.tag() {
            gimli::DW_TAG_variable | gimli::DW_TAG_formal_parameter => {
                let start = self.address_of(child)?;
                let size = types::size_of(&child.declared_type()?)?;
                (self.address.checked_sub(start)? < size).then(|| Local {
                    entry: child.clone(),
                    function: function.clone(),
                    start,
                    size,
                })
            }
            _ if depth == MAX_LINKS || !child.covers(self.pc) => None,
            gimli::DW_TAG_inlined_subroutine => self.search(child, child, depth + 1),
            _ => self.search(child, function, depth + 1),
        })
    }

    fn address_of(&self, variable: &Entry) -> Option<u64> {
        let (base, offset) = match variable.location(gimli::DW_AT_location, Some(self.pc))? {
            Operation::FrameOffset { offset } => (self.frame_base()?, offset),
            Operation::RegisterOffset {
                register, offset, ..
            } => (self.register(register)?, offset),
            _ => return None,
        };
        base.checked_add_signed(offset)
    }

    fn frame_base(&self) -> Option<u64> {
        match (self.function).location(gimli::DW_AT_frame_base, Some(self.pc))? {
            Operation::CallFrameCFA => Some(self.canonical_address),
            Operation::Register { register } => self.register(register),
            _ => None,
        }
    }

    fn register(&self, wanted: Register) -> Option<u64> {
        match (wanted, self.module.frame_rule(self.pc)) {
            (_, Some((register, distance))) if register == wanted => {
                self.canonical_address.checked_add_signed(-distance)
            }
            // gcc realigns some frames, and then copies the return address above the frame pointer.
            (FRAME_POINTER, None) => Some(self.canonical_address - FRAME_RECORD_BYTES),
            (STACK_POINTER, _) => *self.stack_pointer.get_or_init(|| self.lower_end()),
            _ => None,
        }
    }

    /// A frame of no fixed size ends above the address to which its callee returns.
    fn lower_end(&self) -> Option<u64> {
        let function = self.module.symbol_at(self.pc)?;
        let code = function.address + 1..function.address.saturating_add(function.size);
        let (slot, _) = memory::words_below(self.address as usize, MAX_DESCENT_BYTES)
            .find(|&(_, word)| code.contains(&(word.wrapping_sub(self.bias) as u64)))?;
        Some(slot as u64 + RETURN_ADDRESS_BYTES)
    }
}
