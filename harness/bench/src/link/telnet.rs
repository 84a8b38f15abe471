//! Telnet (RFC 854) as a client that wants a plain stream of bytes: it takes the commands out of
//! what comes, and answers them. It does no I/O.

use std::collections::VecDeque;

pub(super) const IAC: u8 = 255;
const DONT: u8 = 254;
const DO: u8 = 253;
const WONT: u8 = 252;
const WILL: u8 = 251;
pub(super) const SB: u8 = 250;
pub(super) const SE: u8 = 240;

const BINARY: u8 = 0;
const ECHO: u8 = 1;
const SUPPRESS_GO_AHEAD: u8 = 3;
pub(super) const COM_PORT: u8 = 44;

/// More of one subnegotiation than this is dropped.
const LONGEST_NOTICE: usize = 64;

/// If a server that begins with these bytes speaks telnet: the scheme of the address to give it.
pub fn telnet_scheme(greeting: &[u8]) -> Option<&'static str> {
    let offers =
        || greeting.chunks_exact(3).take_while(|it| it[0] == IAC && (WILL..=DONT).contains(&it[1]));
    offers().next()?;
    Some(if offers().any(|offer| offer[1..] == [DO, COM_PORT]) { "rfc2217" } else { "telnet" })
}

#[derive(Clone, Copy, PartialEq)]
enum Stance {
    No,
    Asked,
    Yes,
}

#[derive(Clone, Copy)]
enum State {
    Data,
    AfterReturn,
    Command,
    Option(u8),
    Notice,
    NoticeCommand,
}

pub(super) struct Telnet {
    state: State,
    /// For each option, whether we use it and whether the server does.
    ours: [Stance; 256],
    theirs: [Stance; 256],
    wants_com_port: bool,
    notice: Vec<u8>,
    /// The latest value of each RFC 2217 command from the server.
    pub told: [Option<Vec<u8>>; 13],
    pub data: VecDeque<u8>,
    /// What is to be written to the server.
    pub replies: Vec<u8>,
}

impl Telnet {
    pub fn new(wants_com_port: bool) -> Self {
        let mut telnet = Self {
            state: State::Data,
            ours: [Stance::No; 256],
            theirs: [Stance::No; 256],
            wants_com_port,
            notice: Vec::new(),
            told: Default::default(),
            data: VecDeque::new(),
            replies: Vec::new(),
        };
        for option in [BINARY, SUPPRESS_GO_AHEAD] {
            telnet.theirs[usize::from(option)] = Stance::Asked;
            telnet.replies.extend([IAC, DO, option]);
        }
        for option in
            [BINARY, SUPPRESS_GO_AHEAD].into_iter().chain(wants_com_port.then_some(COM_PORT))
        {
            telnet.ours[usize::from(option)] = Stance::Asked;
            telnet.replies.extend([IAC, WILL, option]);
        }
        telnet
    }

    /// Whether the server has said yes or no to all that changes how bytes are sent.
    pub fn is_settled(&self) -> bool {
        [BINARY, COM_PORT].iter().all(|option| self.ours[usize::from(*option)] != Stance::Asked)
    }

    pub fn has_com_port(&self) -> bool {
        self.ours[usize::from(COM_PORT)] == Stance::Yes
    }

    /// Data as it goes on the wire.
    pub fn escape(&self, data: &[u8]) -> Vec<u8> {
        let is_text = self.ours[usize::from(BINARY)] != Stance::Yes;
        let mut wire = Vec::with_capacity(data.len());
        for (index, byte) in data.iter().enumerate() {
            wire.push(*byte);
            match *byte {
                IAC => wire.push(IAC),
                b'\r' if is_text && data.get(index + 1) != Some(&b'\n') => wire.push(0),
                _ => {}
            }
        }
        wire
    }

    pub fn take(&mut self, wire: &[u8]) {
        for byte in wire.iter().copied() {
            self.state = match (self.state, byte) {
                (State::Data | State::AfterReturn, IAC) => State::Command,
                (State::AfterReturn, 0) => State::Data,
                (State::Data | State::AfterReturn, _) | (State::Command, IAC) => {
                    self.data.push_back(byte);
                    let is_text = self.theirs[usize::from(BINARY)] != Stance::Yes;
                    if byte == b'\r' && is_text { State::AfterReturn } else { State::Data }
                }
                (State::Command, WILL..=DONT) => State::Option(byte),
                (State::Command, SB) => State::Notice,
                (State::Command, _) => State::Data,
                (State::Option(verb), _) => {
                    self.negotiate(verb, byte);
                    State::Data
                }
                (State::Notice, IAC) => State::NoticeCommand,
                (State::Notice, _) | (State::NoticeCommand, IAC) => {
                    if self.notice.len() < LONGEST_NOTICE {
                        self.notice.push(byte);
                    }
                    State::Notice
                }
                (State::NoticeCommand, _) => {
                    // A server's commands are the client's plus 100.
                    if let [COM_PORT, command @ 100..=112, value @ ..] = &self.notice[..] {
                        self.told[usize::from(command - 100)] = Some(value.into());
                    }
                    self.notice.clear();
                    State::Data
                }
            };
        }
    }

    /// Only a change is answered, so that two sides cannot confirm each other for ever.
    fn negotiate(&mut self, verb: u8, option: u8) {
        let is_plain = matches!(option, BINARY | SUPPRESS_GO_AHEAD);
        let (stances, is_welcome, [yes, no]) = match verb {
            DO | DONT => (
                &mut self.ours,
                is_plain || (option == COM_PORT && self.wants_com_port),
                [WILL, WONT],
            ),
            _ => (&mut self.theirs, is_plain || option == ECHO, [DO, DONT]),
        };
        let (stance, is_offer) = (&mut stances[usize::from(option)], matches!(verb, DO | WILL));
        let reply = match (*stance, is_offer) {
            (Stance::No, true) => Some(if is_welcome { yes } else { no }),
            (Stance::Yes, false) => Some(no),
            _ => None,
        };
        *stance = if is_offer && is_welcome { Stance::Yes } else { Stance::No };
        self.replies.extend(reply.into_iter().flat_map(|reply| [IAC, reply, option]));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// What ser2net 4.3 says first on an RFC 2217 port.
    const SER2NET: &[u8] =
        b"\xFF\xFB\x03\xFF\xFD\x03\xFF\xFB\x01\xFF\xFE\x01\xFF\xFD\x00\xFF\xFB\x00\xFF\xFD\x2C";

    #[test]
    fn commands_are_taken_out_wherever_a_read_ends() {
        let wire = [SER2NET, b"a\xFF\xFF\xFF\xFA\x2C\x6B\xFF\xFF\xFF\xF0\r\0b"].concat();
        for cut in 0..wire.len() {
            let mut telnet = Telnet::new(true);
            telnet.take(&wire[..cut]);
            telnet.take(&wire[cut..]);
            assert_eq!(telnet.data, b"a\xFF\r\0b");
            assert_eq!(telnet.told[7], Some(vec![0xFF]));
            assert!(telnet.has_com_port());
        }
    }

    #[test]
    fn a_server_that_refuses_binary_gets_and_gives_a_nul_after_a_lone_return() {
        let mut telnet = Telnet::new(false);
        telnet.take(b"\xFF\xFC\x00\xFF\xFE\x00a\r\0b");
        assert_eq!(telnet.data, b"a\rb");
        assert_eq!(telnet.escape(b"\r\n\r\xFF"), b"\r\n\r\0\xFF\xFF");
    }

    #[test]
    fn a_server_is_known_by_its_greeting() {
        let schemes = [SER2NET, &SER2NET[..9], b"\xFFU-Boot"].map(telnet_scheme);
        assert_eq!(schemes, [Some("rfc2217"), Some("telnet"), None]);
    }
}
