//! The points that the manual leaves open, tried on an attached module.

use fieldbus_core::{Parity, Reading, Result, Verdict};

use crate::{
    client::Client,
    command::Command,
    sockets::command::{SocketCommand, SocketErrors, SocketResponse},
    status::{ErrorWord, Mode, StatusWord},
};

pub(crate) async fn check(client: &mut Client, just_reset: bool) -> Result<Vec<Reading>> {
    let response = client.call(Command::RequestStatus).await?;
    let running = response.status.mode() == Mode::Run;
    let parity = match client.channel.link().line().parity {
        // A pseudo-terminal would pass too, but only a simulated module sits on one.
        Parity::Even => Verdict::Confirmed,
        other => Verdict::Contradicted(format!("it answers with {other} parity")),
    };
    let standing = match response.flagged().contains(ErrorWord::STANDING) {
        true if response.status.mode() < Mode::Pend => Verdict::Confirmed,
        _ if !just_reset => Verdict::NotChecked("needs a module that has just been reset"),
        _ => Verdict::Contradicted(format!(
            "after a reset its error word is {:#06x}",
            response.errors.bits()
        )),
    };
    let ethernet = match response.status.contains(StatusWord::ETHERNET | StatusWord::LINK_UP) {
        true => Verdict::Confirmed,
        false if response.status.contains(StatusWord::PLC_CONNECTED) => Verdict::Contradicted(
            format!("a PLC is connected, and the status word is {:#06x}", response.status.bits()),
        ),
        false => Verdict::NotChecked("needs a module that runs with its cable in"),
    };
    let long_lengths = match client.channel.protocol().found_size {
        Some(1..) if running => Verdict::Confirmed,
        _ => Verdict::NotChecked("needs a PLC that sends data"),
    };
    let needs_peer = Verdict::NotChecked("needs a connection to `fieldbus -vv socket --listen`");
    Ok(vec![
        Reading::new("even-parity", "the parity bit is even", parity),
        Reading::new(
            "standing-errors",
            "error bits 0 and 2 say what is not yet configured",
            standing,
        ),
        Reading::new(
            "closed-handle",
            "socket status on a handle that is not open gets E0 with that handle",
            closed_handle(client).await?,
        ),
        Reading::new("status-bit-3", "status bit 3 says that bits 4 to 6 mean something", ethernet),
        Reading::new("long-lengths", "two-byte lengths are big-endian", long_lengths),
        Reading::new(
            "idle-disconnects",
            "a stopped PLC clears status bit 7",
            Verdict::NotChecked("needs a PLC that is stopped during `fieldbus run`"),
        ),
        Reading::new(
            "second-device",
            "a module that has kept its device through a reset refuses a second",
            Verdict::NotChecked("matters only if `standing-errors` is contradicted"),
        ),
        Reading::new(
            "reset-event",
            "event 6 is the PLC's request for a reset",
            Verdict::NotChecked("needs a PLC tool to send a reset"),
        ),
        Reading::new(
            "accepted-handle",
            "an accepted connection is announced by a socket event",
            needs_peer,
        ),
    ])
}

async fn closed_handle(client: &mut Client) -> Result<Verdict> {
    let command = SocketCommand::Status(0xfd);
    let frame = command.encode();
    Ok(match client.request(command.request(&frame), SocketResponse::parse).await {
        Ok(reply) if reply.handle == 0xfd && reply.errors.contains(SocketErrors::NOT_OPEN) => {
            Verdict::Confirmed
        }
        Ok(reply) => Verdict::Contradicted(format!("{reply:?}")),
        Err(error) if error.is_transient() => Verdict::Contradicted(error.to_string()),
        Err(error) => return Err(error),
    })
}
