//! From an address within a live frame to the local variable that lies there.

use gimli::{CfaRule, Operation, Register, UnwindSection};

use super::entry::{Entry, MAX_LINKS};
use super::module::Module;
use super::types;

// The frame layout of x86-64: the return address, then the saved frame pointer, lie below the
// canonical frame address.
const STACK_POINTER: Register = gimli::X86_64::RSP;
const FRAME_POINTER: Register = gimli::X86_64::RBP;
const RETURN_ADDRESS_BYTES: u64 = 8;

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
    canonical_address: u64,
}

impl Module {
    /// `return_slot` is where the function that holds `pc` keeps its return address.
    pub fn local_at(&self, pc: u64, return_slot: u64, address: u64) -> Option<Local<'_>> {
        let frame = LiveFrame {
            module: self,
            function: self.debug.entry(self.function_at(pc)?)?,
            pc,
            canonical_address: return_slot + RETURN_ADDRESS_BYTES,
        };
        frame.search(&frame.function, &frame.function, address, 0)
    }

    /// The register from which the canonical frame address is reckoned at `pc`, and the distance.
    fn frame_rule(&self, pc: u64) -> Option<(Register, i64)> {
        let (section, bases) = &self.unwind;
        let mut context = Box::new(gimli::UnwindContext::new());
        let row = section.unwind_info_for_address(
            bases,
            &mut context,
            pc,
            gimli::EhFrame::cie_from_offset,
        );
        match row.ok()?.cfa() {
            CfaRule::RegisterAndOffset { register, offset } => Some((*register, *offset)),
            CfaRule::Expression(_) => None,
        }
    }
}

impl<'a> LiveFrame<'a> {
    /// Blocks that are not running are left out: their variables share slots with those that are.
    fn search(
        &self,
        scope: &Entry<'a>,
        function: &Entry<'a>,
        address: u64,
        depth: usize,
    ) -> Option<Local<'a>> {
        scope.children().iter().find_map(|child| match child.tag() {
            gimli::DW_TAG_variable | gimli::DW_TAG_formal_parameter => {
                let start = self.address_of(child)?;
                let size = types::size_of(&child.declared_type()?)?;
                (address.checked_sub(start)? < size).then(|| Local {
                    entry: child.clone(),
                    function: function.clone(),
                    start,
                    size,
                })
            }
            _ if depth == MAX_LINKS || !child.covers(self.pc) => None,
            gimli::DW_TAG_inlined_subroutine => self.search(child, child, address, depth + 1),
            _ => self.search(child, function, address, depth + 1),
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
        if wanted != STACK_POINTER && wanted != FRAME_POINTER {
            return None;
        }
        let (register, distance) = self.module.frame_rule(self.pc)?;
        (self.canonical_address.checked_add_signed(-distance)).filter(|_| register == wanted)
    }
}
