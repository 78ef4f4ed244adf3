//! The socket frames.

use std::net::{Ipv4Addr, SocketAddrV4};

use fieldbus_core::channel::Request;

use crate::{
    command::title,
    frame::{
        self, Bytes, CLOSE_SOCKET, Frame, OPEN_SOCKET, SOCKET_IN, SOCKET_OPTION, SOCKET_OUT,
        SOCKET_RESPONSE, SOCKET_STATUS,
    },
};

bitflags::bitflags! {
    /// A socket's state word.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
    pub struct SocketState: u16 {
        /// A UDP socket is ready.
        const LISTENING = 0x01;
        /// A TCP client is connecting.
        const CONNECTING = 0x02;
        /// A TCP server is waiting for connections.
        const ACCEPTING = 0x04;
        /// A TCP connection stands.
        const CONNECTED = 0x08;
        /// The peer has ended its sending.
        const SHUT_DOWN = 0x10;
        /// The connection has failed or ended.
        const DISCONNECTED = 0x20;
    }

    #[derive(Clone, Copy, Debug, PartialEq, Eq)]
    pub(crate) struct SocketErrors: u16 {
        const NOT_OPEN = 0x01;
        const OPEN_FAILED = 0x02;
        const BAD_OPTION = 0x04;
        const BAD_OPTION_LENGTH = 0x08;
        const SEND_FAILED_OR_TOO_LARGE = 0x10;
        /// Unconfirmed; it may also be the parent socket that failed.
        const RECEIVE_FAILED = 0x20;
    }
}

/// An option of a socket on the module.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum SocketOption {
    /// Let the address be bound again.
    ReuseAddress(bool),
    /// Let the port be bound again.
    ReusePort(bool),
    /// The IP header's type-of-service byte.
    TypeOfService(u8),
    /// Send broadcasts to 255.255.255.255 and not to the subnet's address.
    LimitedBroadcast(bool),
    /// Join a multicast group.
    JoinMulticast(Ipv4Addr),
    /// Leave a multicast group.
    LeaveMulticast(Ipv4Addr),
    /// Switch Nagle's algorithm off.
    NoDelay(bool),
    /// Send TCP keep-alives.
    KeepAlive(bool),
}

impl SocketOption {
    /// Its number, in one byte as the manual's offsets have it, and its value.
    fn encode(self) -> Vec<u8> {
        let group = |number: u8, group: Ipv4Addr| [&[number][..], &group.octets()].concat();
        match self {
            Self::ReuseAddress(on) => vec![0, on.into()],
            Self::ReusePort(on) => vec![1, on.into()],
            Self::TypeOfService(byte) => vec![2, byte],
            Self::LimitedBroadcast(on) => vec![3, on.into()],
            Self::JoinMulticast(address) => group(4, address),
            Self::LeaveMulticast(address) => group(5, address),
            Self::NoDelay(on) => vec![6, on.into()],
            Self::KeepAlive(on) => vec![7, on.into()],
        }
    }
}

pub(crate) fn option_name(number: u8) -> &'static str {
    let names = [
        "reuse address",
        "reuse port",
        "type of service",
        "limited broadcast",
        "join multicast",
        "leave multicast",
        "no delay",
        "keep-alive",
    ];
    names.get(usize::from(number)).unwrap_or(&"unknown")
}

/// What to open.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Endpoint {
    pub(crate) server: bool,
    pub(crate) udp: bool,
    pub(crate) address: SocketAddrV4,
}

impl Endpoint {
    /// Unconfirmed: a server gives no address of its own.
    pub(crate) fn server(udp: bool, port: u16) -> Self {
        Self { server: true, udp, address: SocketAddrV4::new(Ipv4Addr::UNSPECIFIED, port) }
    }
}

#[derive(Clone, Debug)]
pub(crate) enum SocketCommand {
    Open(Endpoint),
    Option(u8, SocketOption),
    Status(u8),
    Close(u8),
    Send(u8, Vec<u8>),
}

impl SocketCommand {
    pub(crate) fn encode(&self) -> Bytes {
        match self {
            Self::Open(Endpoint { server, udp, address }) => frame::encode(
                OPEN_SOCKET,
                &[
                    &[(*server).into(), (*udp).into()],
                    &address.port().to_be_bytes(),
                    &address.ip().octets(),
                ],
            ),
            Self::Option(handle, option) => {
                frame::encode(SOCKET_OPTION, &[&[*handle], &option.encode()])
            }
            Self::Status(handle) => frame::encode(SOCKET_STATUS, &[&[*handle]]),
            Self::Close(handle) => frame::encode(CLOSE_SOCKET, &[&[*handle]]),
            Self::Send(handle, bytes) => frame::encode(SOCKET_OUT, &[&[*handle], bytes]),
        }
    }

    /// The handle that the response has to echo.
    pub(crate) fn handle(&self) -> Option<u8> {
        match self {
            Self::Open(_) => None,
            Self::Option(handle, _)
            | Self::Status(handle)
            | Self::Close(handle)
            | Self::Send(handle, _) => Some(*handle),
        }
    }

    pub(crate) fn request<'a>(&self, frame: &'a [u8]) -> Request<'a> {
        let name = frame.first().and_then(|id| title(*id)).unwrap_or("a socket command");
        let harmless_twice = matches!(self, Self::Status(_) | Self::Close(_));
        let request = if harmless_twice { Request::repeatable } else { Request::once };
        request(name, frame, SocketResponse::SIZE)
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct SocketResponse {
    pub(crate) handle: u8,
    pub(crate) state: SocketState,
    pub(crate) errors: SocketErrors,
}

impl SocketResponse {
    pub(crate) const SIZE: usize = 9;

    pub(crate) fn parse(frame: &[u8]) -> Option<Self> {
        let frame = Frame::split(frame).filter(|frame| frame.header.id == SOCKET_RESPONSE)?;
        let &[handle, s1, s0, e1, e0] = frame.payload else { return None };
        Some(Self {
            handle,
            state: SocketState::from_bits_retain(u16::from_be_bytes([s1, s0])),
            errors: SocketErrors::from_bits_retain(u16::from_be_bytes([e1, e0])),
        })
    }
}

/// What the module sends about a socket unasked.
#[derive(Clone, Debug)]
pub(crate) enum Notice {
    /// The manual's table of event codes is missing, so only the state word is used.
    State(SocketState),
    Data(Vec<u8>),
}

impl Notice {
    pub(crate) fn parse(id: u8, payload: &[u8]) -> Option<(u8, Self)> {
        match payload {
            [handle, data @ ..] if id == SOCKET_IN => Some((*handle, Self::Data(data.to_vec()))),
            [handle, high, low, ..] => Some((
                *handle,
                Self::State(SocketState::from_bits_retain(u16::from_be_bytes([*high, *low]))),
            )),
            _ => None,
        }
    }
}
