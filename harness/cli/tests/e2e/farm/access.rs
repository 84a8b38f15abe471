//! Servers that know their clients by a certificate, or by a `.creds` file.

use super::{Daemon, Farm, nats_server};
use crate::project::Said;
use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use nkeys::KeyPair;
use serde_json::{Value, json};
use std::process::Command;

impl Farm {
    fn start_configured_server(&mut self, configuration: &str) {
        let listen =
            format!("listen: \"{}:14222\"\njetstream {{ store_dir: store }}", self.address);
        self.hosts.write("server.conf", format!("{listen}\n{configuration}"));
        let mut server = nats_server();
        server.args(["-c", "server.conf"]).current_dir(self.hosts.path(""));
        self.servers.push(Daemon::start(&mut server, self.hosts.path("server.log")));
    }

    /// Makes `NAME.pem` and `NAME.key` among the hosts' files.
    pub(super) fn certify(&self, name: &str, more: &str) {
        let request = format!(
            "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout {name}.key -out {name}.pem -subj /CN={name} {more}"
        );
        let mut openssl = Command::new("openssl");
        openssl.args(request.split_whitespace()).current_dir(self.hosts.path(""));
        Said::from(openssl.output().unwrap()).exits(0);
    }

    fn option(&self, name: &str, file: &str) -> String {
        format!("--{name}={}", self.hosts.path(file).display())
    }
}

#[test]
#[ignore = "needs nats-server and openssl"]
fn a_client_certificate_admits_only_if_the_farms_authority_signed_it() {
    let mut farm = Farm::without_server();
    let leaf = "-addext basicConstraints=critical,CA:FALSE";
    let signed = format!("-CA authority.pem -CAkey authority.key {leaf}");
    farm.certify("authority", "");
    farm.certify("server", &format!("{signed} -addext subjectAltName=IP:{}", farm.address));
    farm.certify("member", &signed);
    farm.certify("stranger", leaf);
    farm.start_configured_server(
        "tls { cert_file: server.pem, key_file: server.key, ca_file: authority.pem, verify: true }",
    );
    let [member, stranger, missing] = ["member", "stranger", "missing"].map(|name| {
        let (certificate, key) = (format!("{name}.pem"), format!("{name}.key"));
        [("tls-ca", "authority.pem"), ("tls-cert", &certificate), ("tls-key", &key)]
            .map(|(option, file)| farm.option(option, file))
    });
    let [member, stranger, missing] =
        [&member, &stranger, &missing].map(|it| it.each_ref().map(String::as_str));
    let _agent = farm.agent_with("a", "", &[&["--allow-shell"], &member[..]].concat());
    farm.suite("one", &["true"]).run(&member).exits(0);
    farm.run(&stranger).exits(3).says("cannot connect");
    farm.run(&member[..1]).exits(3).says("cannot connect");
    farm.run(&missing).exits(2).says("missing.pem");
}

/// A JWT as NATS has them, of version 2.
fn token(signer: &KeyPair, subject: &KeyPair, mut nats: Value) -> String {
    nats["version"] = 2.into();
    let (issuer, subject) = (signer.public_key(), subject.public_key());
    let claims = json!({ "jti": subject, "iat": 1, "iss": issuer, "sub": subject, "name": "farm", "nats": nats });
    let parts = [json!({ "typ": "JWT", "alg": "ed25519-nkey" }), claims];
    let signed = parts.map(|part| URL_SAFE_NO_PAD.encode(part.to_string())).join(".");
    format!("{signed}.{}", URL_SAFE_NO_PAD.encode(signer.sign(signed.as_bytes()).unwrap()))
}

fn credentials(account: &KeyPair) -> String {
    let user = KeyPair::new_user();
    let token =
        token(account, &user, json!({ "type": "user", "subs": -1, "data": -1, "payload": -1 }));
    format!(
        "-----BEGIN NATS USER JWT-----\n{token}\n------END NATS USER JWT------\n\n\
         -----BEGIN USER NKEY SEED-----\n{}\n------END USER NKEY SEED------\n",
        user.seed().unwrap()
    )
}

#[test]
#[ignore = "needs nats-server"]
fn a_creds_file_admits_only_a_user_of_the_farms_account() {
    let mut farm = Farm::without_server();
    let (operator, system, account) =
        (KeyPair::new_operator(), KeyPair::new_account(), KeyPair::new_account());
    let unlimited = ["subs", "data", "payload", "conn", "disk_storage", "streams", "consumer"];
    let limits = Value::from_iter(unlimited.map(|limit| (limit, -1)));
    farm.start_configured_server(&format!(
        "operator: {}\nsystem_account: {system}\nresolver: MEMORY\nresolver_preload: {{\n{system}: {}\n{}: {}\n}}",
        token(&operator, &operator, json!({ "type": "operator" })),
        token(&operator, &system, json!({ "type": "account" })),
        account.public_key(),
        token(&operator, &account, json!({ "type": "account", "limits": limits })),
        system = system.public_key(),
    ));
    farm.hosts
        .write("agent.creds", credentials(&account))
        .write("windows.creds", credentials(&account).replace('\n', "\r\n"))
        .write("stranger.creds", credentials(&KeyPair::new_account()))
        .write("other.creds", "something else");
    let creds = |name| farm.option("creds", &format!("{name}.creds"));
    let _agent = farm.agent_with("a", "", &["--allow-shell", &creds("agent")]);
    farm.suite("one", &["true"]).run(&[&creds("windows")]).exits(0);
    farm.run(&[&creds("stranger")]).exits(3).says("authorization");
    farm.run(&[]).exits(3).says("authorization");
    farm.run(&[&creds("other")]).exits(2).says("other.creds");
}
