use fieldbus_core::{
    Address, Apply, Backend, Bus, ByteOrder, Capabilities, Effect, FieldbusAdapter, Identity,
    LineSettings, Link, Outcome, Parity, Plan, Profile, Result, State, Status, async_trait,
};

#[derive(Debug)]
pub struct LoopbackBackend;

#[async_trait]
impl Backend for LoopbackBackend {
    fn name(&self) -> &'static str {
        "loopback"
    }

    fn model(&self) -> &'static str {
        "Loopback"
    }

    fn capabilities(&self) -> Capabilities {
        Capabilities::new(Bus::Other("none"), ByteOrder::Little, 64)
    }

    fn lines(&self) -> Vec<LineSettings> {
        vec![LineSettings::new(115_200, Parity::None)]
    }

    async fn probe(&self, _: &mut Link) -> Result<bool> {
        Ok(true)
    }

    fn open(&self, link: Link) -> Box<dyn FieldbusAdapter> {
        Box::new(Loopback(link))
    }

    fn plan(&self, profile: &Profile) -> Result<Plan> {
        Plan::new(profile, self.capabilities())
    }
}

struct Loopback(Link);

#[async_trait]
impl FieldbusAdapter for Loopback {
    fn capabilities(&self) -> Capabilities {
        LoopbackBackend.capabilities()
    }

    fn link(&self) -> &Link {
        &self.0
    }

    async fn identity(&mut self) -> Result<Identity> {
        Ok(Identity::default())
    }

    async fn address(&mut self) -> Result<Address> {
        Ok(Address::default())
    }

    async fn status(&mut self) -> Result<Status> {
        Ok(State::Running.into())
    }

    async fn configure(&mut self, profile: &Profile, _: Apply) -> Result<Outcome> {
        LoopbackBackend.plan(profile)?;
        Ok(Outcome::new(Vec::new(), Effect::Active))
    }

    async fn start(&mut self) -> Result<()> {
        Ok(())
    }

    async fn exchange(&mut self, to_plc: &[u8], from_plc: &mut [u8]) -> Result<Status> {
        from_plc.iter_mut().zip(to_plc).for_each(|(from, to)| *from = *to);
        self.status().await
    }
}
