//! Tasmota and Shelly plugs on loopback, as their documentation describes them. Others' clients work
//! the same stand-ins.

use super::*;
use crate::project::Said;
use rstest::rstest;
use sha2::{Digest, Sha256};
use std::io::Read;

const PASSWORD: &str = "s3cret &+";

#[derive(Clone, Copy, PartialEq)]
enum Firmware {
    Tasmota,
    Shelly1,
    Shelly2,
}

struct Plug {
    firmware: Firmware,
    is_locked: bool,
    is_stuck: bool,
    history: Vec<bool>,
}

fn decoded(text: &str) -> String {
    let text = text.replace('+', " ");
    let mut parts = text.split('%');
    let first = parts.next().unwrap().to_owned();
    parts.fold(first, |done, part| {
        format!("{done}{}{}", char::from(u8::from_str_radix(&part[..2], 16).unwrap()), &part[2..])
    })
}

/// RFC 7616.
fn is_digest_right(header: &str, method: &str, target: &str) -> bool {
    let field = |name: &str| {
        let value = header.split([' ', ',']).find_map(|it| it.strip_prefix(&format!("{name}=")));
        value.unwrap_or_default().trim_matches('"')
    };
    let hash = |text: String| panelcheck_core::hex::compact(&Sha256::digest(text));
    let (secret, request) =
        (hash(format!("admin:shellyplug:{PASSWORD}")), hash(format!("{method}:{target}")));
    field("response")
        == hash(format!("{secret}:60dc59c6:{}:{}:auth:{request}", field("nc"), field("cnonce")))
}

impl Plug {
    /// The status line, any further header, and the body.
    fn answer(
        &mut self,
        method: &str,
        target: &str,
        authorization: &str,
        body: &str,
    ) -> (&'static str, String) {
        let (path, query) = target.split_once('?').unwrap_or((target, ""));
        let key = |name: &str| {
            query.split('&').find_map(|it| it.strip_prefix(&format!("{name}="))).map(decoded)
        };
        let call: serde_json::Value = serde_json::from_str(body).unwrap_or_default();
        let denied = match self.firmware {
            _ if !self.is_locked || path == "/shelly" => None,
            Firmware::Tasmota => {
                (key("password").as_deref() != Some(PASSWORD)).then_some("401 Unauthorized")
            }
            Firmware::Shelly1 => (authorization != "Basic YWRtaW46czNjcmV0ICYr")
                .then_some("401 Unauthorized\r\nWWW-Authenticate: Basic realm=\"shellyplug\""),
            Firmware::Shelly2 => (!is_digest_right(authorization, method, target)).then_some(
                "401 Unauthorized\r\nWWW-Authenticate: Digest qop=\"auth\", realm=\"shellyplug\", \
                 nonce=\"60dc59c6\", algorithm=SHA-256",
            ),
        };
        if let Some(status) = denied {
            return (status, String::new());
        }
        let was_on = self.history.last() == Some(&true);
        let mut turn = |wanted: Option<bool>| {
            self.history.extend(wanted.filter(|_| !self.is_stuck));
            self.history.last() == Some(&true)
        };
        let json = match (self.firmware, path, key("id").as_deref()) {
            (Firmware::Tasmota, "/cm", _) => {
                let command = key("cmnd").unwrap();
                match command.split_once(' ').unwrap_or((&command, "")) {
                    ("Power" | "Power1", state) => {
                        let is_on = turn((!state.is_empty()).then_some(state == "ON"));
                        format!(r#"{{"POWER":"{}"}}"#, if is_on { "ON" } else { "OFF" })
                    }
                    _ => r#"{"Command":"Error"}"#.into(),
                }
            }
            (Firmware::Shelly1, "/shelly", _) => {
                r#"{"type":"SHPLG-S","mac":"00005E005301"}"#.into()
            }
            (Firmware::Shelly1, "/relay/0", _) => {
                format!(r#"{{"ison":{}}}"#, turn(key("turn").map(|it| it == "on")))
            }
            (Firmware::Shelly2, "/shelly", _) => r#"{"mac":"00005E005301","gen":3}"#.into(),
            (Firmware::Shelly2, "/rpc/Switch.Set", Some("0")) => {
                turn(key("on").map(|it| it == "true"));
                format!(r#"{{"was_on":{was_on}}}"#)
            }
            (Firmware::Shelly2, "/rpc/Switch.GetStatus", Some("0")) => {
                format!(r#"{{"id":0,"output":{was_on}}}"#)
            }
            (Firmware::Shelly2, "/rpc", _) => {
                format!(
                    r#"{{"id":{},"result":{{"output":{}}}}}"#,
                    call["id"],
                    turn(call["params"]["on"].as_bool())
                )
            }
            _ => return ("404 Not Found", "Not Found".into()),
        };
        ("200 OK", json)
    }
}

fn serve(firmware: Firmware, is_locked: bool) -> (SocketAddr, Arc<Mutex<Plug>>) {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let plug =
        Arc::new(Mutex::new(Plug { firmware, is_locked, is_stuck: false, history: Vec::new() }));
    let (address, state) = (listener.local_addr().unwrap(), plug.clone());
    thread::spawn(move || {
        for stream in listener.incoming().flatten() {
            let mut reader = BufReader::new(&stream);
            let head: Vec<_> = (&mut reader)
                .lines()
                .map_while(Result::ok)
                .take_while(|it| !it.is_empty())
                .collect();
            let header =
                |name| head.iter().find_map(|line| line.strip_prefix(name)).unwrap_or_default();
            let mut body = String::new();
            reader
                .take(header("Content-Length: ").parse().unwrap_or(0))
                .read_to_string(&mut body)
                .unwrap();
            let request: Vec<_> = head[0].split(' ').collect();
            let (status, json) = state.lock().unwrap().answer(
                request[0],
                request[1],
                header("Authorization: "),
                &body,
            );
            // Tasmota sends its answers in chunks.
            let chunks = if json.is_empty() {
                String::new()
            } else {
                format!("{:x}\r\n{json}\r\n", json.len())
            };
            _ = write!(
                &stream,
                "HTTP/1.1 {status}\r\nTransfer-Encoding: chunked\r\nConnection: close\r\n\r\n{chunks}0\r\n\r\n"
            );
        }
    });
    (address, plug)
}

fn run(firmware: Firmware, address: SocketAddr, keys: &str, password: &str) -> Said {
    let driver = if firmware == Firmware::Tasmota { "tasmota" } else { "shelly" };
    let project = project(
        &format!("power: {{ {driver}: '{address}', boot_time: 0s, {keys} }}"),
        &[ANY_CHECK],
    );
    project.command(&["run"]).env("PLUG", password).output().unwrap().into()
}

#[rstest]
fn a_plug_goes_on_and_off_and_one_that_sticks_is_an_error(
    #[values(Firmware::Tasmota, Firmware::Shelly1, Firmware::Shelly2)] firmware: Firmware,
) {
    let (address, plug) = serve(firmware, false);
    run(firmware, address, "", "").exits(0);
    let other = if firmware == Firmware::Tasmota { "channel: 2" } else { "id: 1" };
    run(firmware, address, other, "").exits(3).says("instrument-answer");
    assert_eq!(plug.lock().unwrap().history, [true, false]);
    plug.lock().unwrap().is_stuck = true;
    run(firmware, address, "", "").exits(3).says("did not turn on");
}

#[rstest]
fn a_plug_s_password_comes_from_the_environment_and_is_never_shown(
    #[values(Firmware::Tasmota, Firmware::Shelly1, Firmware::Shelly2)] firmware: Firmware,
) {
    let (address, plug) = serve(firmware, true);
    run(firmware, address, "", PASSWORD).exits(3).says("`password_from`");
    run(firmware, address, "password_from: UNSET", PASSWORD).exits(3).says("`UNSET`");
    let said = run(firmware, address, "password_from: PLUG", "mistaken");
    assert!(!format!("{:?}", said.exits(3)).contains("mistaken"));
    run(firmware, address, "password_from: PLUG", PASSWORD).exits(0);
    assert_eq!(plug.lock().unwrap().history, [true, false]);
}

#[test]
#[ignore = "needs curl"]
fn curl_logs_in_to_the_stand_in_as_we_do() {
    for (firmware, path) in
        [(Firmware::Shelly1, "relay/0?turn=on"), (Firmware::Shelly2, "rpc/Switch.Set?id=0&on=true")]
    {
        let (address, plug) = serve(firmware, true);
        let mut curl = std::process::Command::new("curl");
        curl.args([
            "--noproxy",
            "*",
            "--fail",
            "--anyauth",
            "--user",
            &format!("admin:{PASSWORD}"),
        ]);
        Said::from(curl.arg(format!("http://{address}/{path}")).output().unwrap()).exits(0);
        assert_eq!(plug.lock().unwrap().history, [true]);
    }
}

#[rstest]
#[case(
    Firmware::Tasmota,
    "from tasmota_http import TasmotaClient as Client",
    "power_set(True)['POWER']",
    "ON"
)]
#[case(
    Firmware::Shelly2,
    "from shelly_rpc import ShellyClient as Client",
    "switch_set(0, True)['output']",
    "True"
)]
#[ignore = "needs tasmota-http and shelly-rpc"]
fn another_s_client_switches_the_stand_in(
    #[case] firmware: Firmware,
    #[case] import: &str,
    #[case] call: &str,
    #[case] state: &str,
) {
    // Python's own digest authentication has no SHA-256 before 3.14.
    let (address, plug) = serve(firmware, firmware == Firmware::Tasmota);
    let program = format!(
        "import os; os.environ['no_proxy'] = '*'\n{import}\n\
         print(Client('{address}', username='admin', password='{PASSWORD}').{call})"
    );
    assert_eq!(peers::python(&program), state);
    assert_eq!(plug.lock().unwrap().history, [true]);
}
