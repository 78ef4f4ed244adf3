//! One attached KX-4. Its `Channel` does the deadlines, the retries and the resynchronising.

use fieldbus_core::{
    Address, Apply, Backend, Capabilities, Change, Effect, Error, FieldbusAdapter, Identity, Link,
    Origin, Outcome, Profile, Result, State, Status, async_trait,
    channel::{Channel, Request},
};

use crate::{
    backend::Kx4Backend,
    frame::{Command, Kx4Protocol, OVERHEAD, TOKEN},
};

/// The module's state until it has been set up and started.
const STOPPED: u8 = 0;

pub(crate) struct Kx4 {
    channel: Channel<Kx4Protocol>,
    frame: Vec<u8>,
    /// The to-PLC and from-PLC sizes of the profile.
    sizes: Option<(usize, usize)>,
}

impl Kx4 {
    pub(crate) fn new(link: Link) -> Self {
        Self { channel: Channel::new(link, Kx4Protocol), frame: Vec::new(), sizes: None }
    }

    /// Every command of this module may be repeated without harm.
    async fn ask<T>(
        &mut self,
        (name, command): (&'static str, Command),
        data: &[u8],
        reply_size: usize,
        parse: impl Fn(&[u8]) -> Option<T> + Send + Sync,
    ) -> Result<T> {
        command.encode(data, &mut self.frame);
        let request = Request::repeatable(name, &self.frame, OVERHEAD + reply_size);
        self.channel.request(request, |reply| parse(command.reply(reply)?)).await
    }

    /// The state and the MAC ID.
    async fn info(&mut self) -> Result<(u8, u8)> {
        let parse = |data: &[u8]| match *data {
            [TOKEN, state, mac_id] => Some((state, mac_id)),
            _ => None,
        };
        self.ask(("info", Command::Info), &[TOKEN], 3, parse).await
    }

    fn sizes(&self) -> Result<(usize, usize)> {
        self.sizes.ok_or_else(|| Error::Invalid("the KX-4 has no profile; configure it".into()))
    }
}

fn status(raw: u8) -> Status {
    let state = match raw {
        STOPPED | 1 => State::NoNetwork,
        2 => State::WaitingForPlc,
        3 => State::PlcIdle,
        4 => State::Running,
        _ => State::Unknown,
    };
    Status::new(state, raw)
}

#[async_trait]
impl FieldbusAdapter for Kx4 {
    fn capabilities(&self) -> Capabilities {
        Kx4Backend.capabilities()
    }

    fn link(&self) -> &Link {
        self.channel.link()
    }

    /// The module has none to report, and none is invented.
    async fn identity(&mut self) -> Result<Identity> {
        Ok(Identity::default())
    }

    async fn address(&mut self) -> Result<Address> {
        let mut address = Address::default();
        (address.mac_id, address.origin) = (Some(self.info().await?.1), Origin::Module);
        Ok(address)
    }

    async fn status(&mut self) -> Result<Status> {
        Ok(status(self.info().await?.0))
    }

    async fn configure(&mut self, profile: &Profile, apply: Apply) -> Result<Outcome> {
        let plan = Kx4Backend.plan(profile)?;
        let (_, old_id) = self.info().await?;
        let mac_id = profile.devicenet().mac_id.unwrap_or(old_id);
        let (to_plc, from_plc) = (plan.to_plc.size(), plan.from_plc.size());
        let setup = [mac_id, to_plc as u8, from_plc as u8];
        if apply == Apply::Write {
            let parse = |echoed: &[u8]| (echoed == setup).then_some(());
            self.ask(("setup", Command::Setup), &setup, setup.len(), parse).await?;
        }
        self.sizes = Some((to_plc, from_plc));
        let changes = vec![
            Change::new("mac_id", Some(old_id.into()), mac_id),
            Change::new("to_plc_size", None, to_plc as u8),
            Change::new("from_plc_size", None, from_plc as u8),
        ];
        Ok(Outcome::new(changes, Effect::Active))
    }

    async fn start(&mut self) -> Result<()> {
        self.sizes()?;
        let parse = |data: &[u8]| <[u8; 1]>::try_from(data).ok();
        match self.ask(("start", Command::Start), &[], 1, parse).await? {
            [STOPPED] => Err(Error::Restarted),
            _ => Ok(()),
        }
    }

    async fn exchange(&mut self, to_plc: &[u8], from_plc: &mut [u8]) -> Result<Status> {
        let size = from_plc.len();
        if (to_plc.len(), size) != self.sizes()? {
            return Err(Error::Invalid("the images need the sizes of the profile's plan".into()));
        }
        // An 8-bit check is weak, so the length has to be right too.
        let parse = |data: &[u8]| match data {
            [STOPPED] => Some(None),
            [state, image @ ..] if image.len() == size => Some(Some((*state, image.to_vec()))),
            _ => None,
        };
        let reply = self.ask(("exchange", Command::Exchange), to_plc, 1 + size, parse).await?;
        let (state, image) = reply.ok_or(Error::Restarted)?;
        from_plc.copy_from_slice(&image);
        Ok(status(state))
    }

    async fn restart(&mut self) -> Result<()> {
        self.channel.link_mut().pulse_reset().await?;
        self.channel.lose_step();
        self.info().await.map(drop)
    }
}
