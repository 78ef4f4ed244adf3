//! A backend's plan, for scripts.

use fieldbus_adapters::{
    Backend, Error, Layout, ParameterRoute, Plan, Profile,
    profile::{Access, Parameter},
};
use serde_json::{Value as Json, json};

use super::slots::SlotMap;
use crate::json;

pub(super) fn backend(
    backend: &dyn Backend,
    plan: &Result<Plan, Error>,
    profile: &Profile,
) -> Json {
    let (name, model) = (backend.name(), backend.model());
    let plan = match plan {
        Ok(plan) => plan,
        Err(error) => {
            return json!({"backend": name, "model": model, "fits": false, "reason": error.to_string()});
        }
    };
    let slots = plan.slots.iter().map(|slot| {
        json!({"slot": slot.number, "item": slot.item, "to_plc": slot.to_plc, "from_plc": slot.from_plc})
    });
    let cycles = backend
        .lines()
        .into_iter()
        .map(|line| json!({"baud": line.baud, "parity": line.parity.to_string(), "cycle_us": json::micros(plan.fastest_cycle(line))}));
    let parameters = profile.parameters().iter().map(|each| parameter(each, plan));
    json!({
        "backend": name,
        "model": model,
        "fits": true,
        "bus": plan.capabilities.bus.to_string(),
        "byte_order": plan.capabilities.byte_order.to_string(),
        "to_plc": layout(&plan.to_plc, &SlotMap::to_plc(plan)),
        "from_plc": layout(&plan.from_plc, &SlotMap::from_plc(plan)),
        "slots": slots.collect::<Vec<_>>(),
        "parameter_channel": match plan.parameters {
            ParameterRoute::Native => Some("native"),
            ParameterRoute::Cyclic => Some("cyclic"),
            _ => None,
        },
        "parameters": parameters.collect::<Vec<_>>(),
        "cycle_bytes": plan.cycle_bytes,
        "fastest_cycle": cycles.collect::<Vec<_>>(),
        "notes": plan.notes,
    })
}

fn layout(layout: &Layout, slots: &SlotMap) -> Json {
    let signals = layout.fields.iter().map(|field| {
        let (slot, slot_offset) = slots.locate(field.offset).unzip();
        json!({
            "name": field.name,
            "type": field.data_type.to_string(),
            "offset": field.offset,
            "bit": field.bit,
            "size": field.data_type.size(),
            "slot": slot,
            "slot_offset": slot_offset,
        })
    });
    json!({
        "size": layout.size(),
        "signals": signals.collect::<Vec<_>>(),
        "padding": layout.padding,
        "channel_offset": layout.channel().map(|channel| channel.start),
    })
}

fn parameter(parameter: &Parameter, plan: &Plan) -> Json {
    let object = plan.parameter_object.filter(|_| plan.parameters == ParameterRoute::Native);
    let path = object.map(|object| {
        let attribute = object.attribute(parameter.number());
        json!({"class": object.class, "instance": object.instance, "attribute": attribute})
    });
    json!({
        "number": parameter.number(),
        "name": parameter.name(),
        "type": parameter.data_type().to_string(),
        "writable": parameter.access() == Access::ReadWrite,
        "default": json::value(parameter.default_value()),
        "min": parameter.min().map(json::value),
        "max": parameter.max().map(json::value),
        "unit": parameter.unit(),
        "path": path,
    })
}
