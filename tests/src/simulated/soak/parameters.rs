//! The PLC's parameter requests during a soak.

use std::{cell::RefCell, convert::Infallible};

use fieldbus_core::{Device, Event, Events, Value};
use fieldbus_sim::Plc;
use tokio::time::sleep;

use super::books::Books;
use crate::{
    check::{Check, ensure, fail},
    simulated::{bench::ms, feed::seal},
};

pub(super) const DECLARATION: &str = r#"parameter = [{ name = "setting", type = "u32" }]"#;
/// A write can be late on the line while the next few fail at once.
const MOST_UNDER_WAY: usize = 16;

/// Writes the parameter and reads it back, for ever.
pub(super) async fn traffic(
    plc: &Plc,
    device: &Device,
    books: &RefCell<Books<'_>>,
    seed: u64,
) -> Check<Infallible> {
    let (mut rng, mut events) = (fastrand::Rng::with_seed(seed), device.events());
    let mut held = Value::Int(0);
    // A write that the PLC has given up may still arrive.
    let mut open = Vec::new();
    loop {
        sleep(ms(rng.u64(..200))).await;
        let value = Value::from(seal(rng.u32(..)));
        open.push(value.clone());
        let written = plc.write_parameter("setting", value.clone()).await;
        follow(&mut events, &mut held, &mut open, &mut books.borrow_mut())?;
        match written {
            Ok(()) if held == value => books.borrow_mut().figures.parameters_answered += 1,
            Ok(()) => fail!("the PLC's write of {value} succeeded, and the application has {held}"),
            Err(error) => books.borrow_mut().parameter_failed(&error)?,
        }
        open.drain(..open.len().saturating_sub(MOST_UNDER_WAY));

        let read = plc.read_parameter("setting").await;
        follow(&mut events, &mut held, &mut open, &mut books.borrow_mut())?;
        let current = device.value("setting")?;
        ensure!(current == held, "the parameter is {current}, and the last event said {held}");
        match read {
            Ok(value) if value == held => books.borrow_mut().figures.parameters_answered += 1,
            Ok(value) => {
                books.borrow_mut().wrong_at_plc(&format!("the PLC read {value}, not {held}"))?;
            }
            Err(error) => books.borrow_mut().parameter_failed(&error)?,
        }
    }
}

/// Every write that the application hears of is one that the PLC made, heard for the first time.
fn follow(
    events: &mut Events,
    held: &mut Value,
    open: &mut Vec<Value>,
    books: &mut Books<'_>,
) -> Check {
    while let Some(event) = events.try_next() {
        if let Event::Parameter { value, .. } = event {
            let Some(place) = open.iter().position(|sent| *sent == value) else {
                if value == *held && books.excuses_second_write() {
                    continue;
                }
                let how = if value == *held { "twice" } else { "though the PLC never sent it" };
                fail!("the parameter was set to {value} {how}");
            };
            open.drain(..=place);
            *held = value;
        }
    }
    Ok(())
}
