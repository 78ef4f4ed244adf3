//! How to recognise a KX-4, and what it can carry.

use std::sync::Arc;

use fieldbus_core::{
    Backend, BitRate, Bus, ByteOrder, Capabilities, Decoded, Direction, FieldbusAdapter,
    LineSettings, Link, Parity, Plan, Profile, Result, async_trait,
    channel::{Channel, Protocol, Request},
    link::Connector,
};
use fieldbus_sim::Simulator;

use crate::{
    adapter::Kx4,
    frame::{Command, Kx4Protocol, MAX_IMAGE, OVERHEAD, TOKEN},
    sim::SimulatedKx4,
};

#[derive(Debug)]
pub(crate) struct Kx4Backend;

#[async_trait]
impl Backend for Kx4Backend {
    fn name(&self) -> &'static str {
        "kx4"
    }

    fn model(&self) -> &'static str {
        "Acme KX-4"
    }

    fn capabilities(&self) -> Capabilities {
        let mut capabilities = Capabilities::new(Bus::DeviceNet, ByteOrder::Little, MAX_IMAGE);
        capabilities.reports_idle = true;
        capabilities
    }

    fn lines(&self) -> Vec<LineSettings> {
        vec![LineSettings::new(115_200, Parity::None)]
    }

    async fn probe(&self, link: &mut Link) -> Result<bool> {
        let mut frame = Vec::new();
        Command::Info.encode(&[TOKEN], &mut frame);
        let request = Request::repeatable("info", &frame, OVERHEAD + 3);
        let is_reply = |reply: &[u8]| matches!(Command::Info.reply(reply), Some([TOKEN, _, _]));
        Channel::new(link, Kx4Protocol).probe(request, is_reply).await
    }

    fn open(&self, link: Link) -> Box<dyn FieldbusAdapter> {
        Box::new(Kx4::new(link))
    }

    fn plan(&self, profile: &Profile) -> Result<Plan> {
        profile.backend(self.name()).allow_only(&[])?;
        let mut plan = Plan::new(profile, self.capabilities())?;
        plan.cycle_bytes = 2 * OVERHEAD + 1 + plan.to_plc.size() + plan.from_plc.size();
        if profile.devicenet().bit_rate.is_some_and(|rate| rate != BitRate::Auto) {
            plan.notes.push("`bit_rate` is not used: the KX-4 takes it from the bus".into());
        }
        Ok(plan)
    }

    fn decode(&self, direction: Direction, bytes: &[u8]) -> Option<Decoded> {
        Kx4Protocol::decode(direction, bytes)
    }

    fn simulate(&self) -> Option<Arc<dyn Connector>> {
        Some(Arc::new(Simulator::new(SimulatedKx4::default())))
    }
}
