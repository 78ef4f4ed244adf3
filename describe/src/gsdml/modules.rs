//! The modules that a template offers, and the bytes that each one carries.

use std::{collections::HashMap, fmt};

use fieldbus_core::{Slot, text::parse_integer};
use roxmltree::Node;

use super::{slot_set::SlotSet, xml::all};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Size {
    pub(super) to_plc: usize,
    pub(super) from_plc: usize,
}

impl Size {
    pub(super) fn of(slot: &Slot) -> Self {
        Self { to_plc: slot.to_plc, from_plc: slot.from_plc }
    }

    fn plus(self, other: Self, times: usize) -> Option<Self> {
        Some(Self {
            to_plc: self.to_plc.checked_add(other.to_plc.checked_mul(times)?)?,
            from_plc: self.from_plc.checked_add(other.from_plc.checked_mul(times)?)?,
        })
    }
}

impl fmt::Display for Size {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} in / {} out", self.to_plc, self.from_plc)
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Module {
    pub(super) ident_number: Option<i64>,
    /// `None` if it has data of a type that is not known here.
    pub(super) size: Option<Size>,
}

pub(super) struct Modules<'a>(HashMap<&'a str, Module>);

impl<'a> Modules<'a> {
    pub(super) fn read(process: Node<'a, 'a>) -> Self {
        let pluggable: HashMap<&str, Size> = all(process, &["SubmoduleList", "SubmoduleItem"])
            .into_iter()
            .filter_map(|item| Some((item.attribute("ID")?, submodule_size(item)?)))
            .collect();
        let module = |item: Node<'a, 'a>| {
            let ident_number = item.attribute("ModuleIdentNumber").and_then(parse_integer);
            let size = module_size(item, &pluggable);
            Some((item.attribute("ID")?, Module { ident_number, size }))
        };
        Self(all(process, &["ModuleList", "ModuleItem"]).into_iter().filter_map(module).collect())
    }

    pub(super) fn get(&self, id: &str) -> Module {
        self.0.get(id).copied().unwrap_or_default()
    }
}

/// The size with the submodules that a tool plugs in by itself.
fn module_size(module: Node<'_, '_>, pluggable: &HashMap<&str, Size>) -> Option<Size> {
    let mut size = Size::default();
    for item in all(module, &["VirtualSubmoduleList", "VirtualSubmoduleItem"]) {
        let copies = SlotSet::read(item, "FixedInSubslots").ok()?.len().max(1);
        size = size.plus(submodule_size(item)?, copies)?;
    }
    for reference in all(module, &["UseableSubmodules", "SubmoduleItemRef"]) {
        let fixed = SlotSet::read(reference, "FixedInSubslots").ok()?;
        let plugged = fixed.union(&SlotSet::read(reference, "UsedInSubslots").ok()?);
        if !plugged.is_empty() {
            let target = pluggable.get(reference.attribute("SubmoduleItemTarget")?)?;
            size = size.plus(*target, plugged.len())?;
        }
    }
    Some(size)
}

fn submodule_size(submodule: Node<'_, '_>) -> Option<Size> {
    let bytes = |direction| {
        let items = all(submodule, &["IOData", direction, "DataItem"]);
        items.into_iter().try_fold(0_usize, |sum, item| sum.checked_add(item_size(item)?))
    };
    Some(Size { to_plc: bytes("Input")?, from_plc: bytes("Output")? })
}

fn item_size(item: Node<'_, '_>) -> Option<usize> {
    Some(match item.attribute("DataType")? {
        "Boolean" | "Integer8" | "Unsigned8" => 1,
        "Integer16"
        | "Unsigned16"
        | "Unsigned8+Unsigned8"
        | "N2"
        | "V2"
        | "L2"
        | "R2"
        | "T2"
        | "D2"
        | "E2"
        | "X2"
        | "Unipolar2.16" => 2,
        "OctetString2+Unsigned8" => 3,
        "Integer32"
        | "Unsigned32"
        | "Float32"
        | "N4"
        | "T4"
        | "C4"
        | "X4"
        | "F_MessageTrailer4Byte" => 4,
        "Float32+Unsigned8" | "Float32+Status8" | "F_MessageTrailer5Byte" => 5,
        "Integer64" | "Unsigned64" | "Float64" => 8,
        // Strings give their length, and other types may.
        _ => item.attribute("Length")?.trim().parse().ok()?,
    })
}
