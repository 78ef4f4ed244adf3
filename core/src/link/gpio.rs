//! Pins on Linux GPIO lines.

use std::{fmt, str::FromStr};

/// A line of a GPIO chip, written `gpiochip0:17`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct GpioLine {
    chip: u32,
    offset: u32,
}

impl FromStr for GpioLine {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let parse = || {
            let text = text.strip_prefix("/dev/").unwrap_or(text);
            let (chip, offset) = text.strip_prefix("gpiochip")?.split_once(':')?;
            Some(Self { chip: chip.parse().ok()?, offset: offset.parse().ok()? })
        };
        parse().ok_or_else(|| "write a GPIO line as chip and number, as in `gpiochip0:17`".into())
    }
}

impl fmt::Display for GpioLine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "gpiochip{}:{}", self.chip, self.offset)
    }
}

#[cfg(all(feature = "gpio", target_os = "linux"))]
mod driver {
    use std::{
        io,
        task::{Context, Poll, ready},
    };

    use gpiocdev::{
        Request,
        line::{EdgeDetection, Value},
        request::Builder,
    };
    use tokio::io::{Interest, unix::AsyncFd};

    use super::GpioLine;
    use crate::link::{
        Transport,
        pins::{InputPin, OutputPin},
    };

    impl GpioLine {
        pub(crate) fn input(self, inverted: bool) -> io::Result<Box<dyn InputPin>> {
            let mut builder = self.builder(inverted);
            let request = self.claim(builder.with_edge_detection(EdgeDetection::BothEdges))?;
            // Its successor is `unsafe`. This is sound, as the request owns its descriptor.
            #[allow(deprecated)]
            let request = AsyncFd::with_interest(request, Interest::READABLE)?;
            Ok(Box::new(Input { request, offset: self.offset }))
        }

        pub(crate) fn output(self, inverted: bool) -> io::Result<Box<dyn OutputPin>> {
            let request = self.claim(self.builder(inverted).as_output(Value::Inactive))?;
            Ok(Box::new(Output { request, offset: self.offset }))
        }

        fn builder(self, inverted: bool) -> Builder {
            let mut builder = Request::builder();
            builder.on_chip(format!("/dev/gpiochip{}", self.chip)).with_consumer("fieldbus");
            builder.with_line(self.offset);
            if !inverted {
                builder.as_active_low();
            }
            builder
        }

        fn claim(self, builder: &mut Builder) -> io::Result<Request> {
            builder.request().map_err(|error| {
                io::Error::other(format!(
                    "{error}; check with `gpioinfo` that the line exists and is unused, and that \
                     you may open /dev/gpiochip{} (usually the `gpio` group)",
                    self.chip
                ))
            })
        }
    }

    struct Input {
        request: AsyncFd<Request>,
        offset: u32,
    }

    impl InputPin for Input {
        fn poll_change(
            &mut self,
            cx: &mut Context<'_>,
            _: &mut dyn Transport,
            known: bool,
        ) -> Poll<io::Result<()>> {
            // Edges only wake the task and the level decides, so a lost event does no harm.
            // Tokio's budget ends the loop if the line never rests.
            loop {
                let request = self.request.get_ref();
                let value = request.value(self.offset).map_err(io::Error::other)?;
                if (value == Value::Active) != known {
                    return Poll::Ready(Ok(()));
                }
                let mut readiness = ready!(self.request.poll_read_ready(cx))?;
                if request.has_edge_event().map_err(io::Error::other)? {
                    request.read_edge_event().map_err(io::Error::other)?;
                } else {
                    readiness.clear_ready();
                }
            }
        }
    }

    struct Output {
        request: Request,
        offset: u32,
    }

    impl OutputPin for Output {
        fn set(&mut self, _: &mut dyn Transport, active: bool) -> io::Result<()> {
            let value = if active { Value::Active } else { Value::Inactive };
            self.request.set_value(self.offset, value).map(drop).map_err(io::Error::other)
        }
    }
}

#[cfg(not(all(feature = "gpio", target_os = "linux")))]
mod driver {
    use std::io;

    use super::GpioLine;
    use crate::link::pins::{InputPin, OutputPin};

    const ABSENT: &str = "GPIO lines need Linux and a build with the cargo feature `gpio`; \
                          build with `--features gpio`, or use the port's modem lines";

    impl GpioLine {
        pub(crate) fn input(self, _inverted: bool) -> io::Result<Box<dyn InputPin>> {
            Err(io::Error::other(ABSENT))
        }

        pub(crate) fn output(self, _inverted: bool) -> io::Result<Box<dyn OutputPin>> {
            Err(io::Error::other(ABSENT))
        }
    }
}
