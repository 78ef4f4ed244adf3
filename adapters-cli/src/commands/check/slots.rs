//! Which slot a byte of the process data is in.

use fieldbus_adapters::Plan;

/// The number and size of each slot, in one direction.
pub(super) struct SlotMap(Vec<(u32, usize)>);

impl SlotMap {
    pub(super) fn to_plc(plan: &Plan) -> Self {
        Self(plan.slots.iter().map(|slot| (slot.number, slot.to_plc)).collect())
    }

    pub(super) fn from_plc(plan: &Plan) -> Self {
        Self(plan.slots.iter().map(|slot| (slot.number, slot.from_plc)).collect())
    }

    /// The slot's number, and the offset within it.
    pub(super) fn locate(&self, mut offset: usize) -> Option<(u32, usize)> {
        for &(number, size) in &self.0 {
            if offset < size {
                return Some((number, offset));
            }
            offset -= size;
        }
        None
    }
}
