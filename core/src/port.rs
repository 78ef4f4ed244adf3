use std::{sync::Arc, time::Duration};

use crate::{
    LineSettings, Link, Parity, Result,
    link::{
        Connector, ModemInputs, ModemOutput, Tap, Traffic,
        pins::{ModemInputPin, ModemOutputPin, Pins},
    },
};

/// Where a module is attached and how it is wired. Cloning it opens nothing.
#[derive(Clone, Debug)]
pub struct Port {
    name: String,
    connector: Arc<dyn Connector>,
    pub(crate) backend: Option<String>,
    pub(crate) baud: Option<u32>,
    pub(crate) parity: Option<Parity>,
    timeout: Option<Duration>,
    modem_pins: bool,
    taps: Vec<Arc<dyn Tap>>,
}

impl Port {
    /// A port that `connector` opens.
    pub fn new(name: impl Into<String>, connector: Arc<dyn Connector>) -> Self {
        Self {
            name: name.into(),
            connector,
            backend: None,
            baud: None,
            parity: None,
            timeout: None,
            modem_pins: false,
            taps: Vec::new(),
        }
    }

    /// Wires INT to CTS, ACK to RTS and reset to DTR.
    #[must_use]
    pub fn with_modem_pins(mut self) -> Self {
        self.modem_pins = true;
        self
    }

    /// Adds an observer of all traffic on the port.
    #[must_use]
    pub fn with_tap(mut self, tap: Arc<dyn Tap>) -> Self {
        self.taps.push(tap);
        self
    }

    /// The port's name, without its options.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// What opens the port.
    pub fn connector(&self) -> &Arc<dyn Connector> {
        &self.connector
    }

    /// Opens the port with these settings, and its pins inactive.
    ///
    /// # Errors
    /// [`Error::Open`](crate::Error::Open), with the cause and the remedy.
    pub async fn open(&self, line: LineSettings) -> Result<Link> {
        let mut link = Link::new(&self.name, self.connector.connect(line).await?, line);
        link.timeout = self.timeout;
        link.taps.clone_from(&self.taps);
        link.record(Traffic::Line(line));
        if self.modem_pins {
            let seen = ModemInputs::empty();
            link.pins = Pins {
                int: Some(Box::new(ModemInputPin {
                    line: ModemInputs::CTS,
                    inverted: false,
                    seen,
                })),
                ack: Some(Box::new(ModemOutputPin { line: ModemOutput::Rts, inverted: false })),
                reset: Some(Box::new(ModemOutputPin { line: ModemOutput::Dtr, inverted: false })),
            };
        }
        Ok(link)
    }
}
