//! Giving a chip in the config state its whole configuration.

use fieldbus_core::{Error, Result};

use crate::{client::Client, plan::Config};

const ATTEMPTS: usize = 3;

/// A hiccup between two commands may have been a restart, so then all are sent again.
pub(crate) async fn write(client: &mut Client, config: &Config) -> Result<()> {
    for _ in 0..ATTEMPTS {
        let upsets = client.channel.upsets();
        for command in config.commands() {
            client.set(command).await?;
        }
        if client.channel.upsets() == upsets {
            return Ok(());
        }
    }
    Err(Error::garbled("the configuration", "repeated damage"))
}
