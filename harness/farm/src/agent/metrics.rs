//! The agent's rigs in Prometheus's text format.

use super::Agent;
use crate::Offer;
use axum::extract::State;
use std::sync::Arc;

pub(super) async fn serve(agent: Arc<Agent>, listener: std::net::TcpListener) {
    let page = axum::routing::get(async |State(agent): State<Arc<Agent>>| text(&agent));
    let routes = axum::Router::new().route("/metrics", page).with_state(agent.clone());
    let served = async {
        listener.set_nonblocking(true)?;
        axum::serve(tokio::net::TcpListener::from_std(listener)?, routes).await
    };
    if let Err(error) = served.await {
        agent.rigs.tell(&format!("cannot serve metrics: {error}"));
    }
}

/// Its name, type and help; and for a rig that is leased or not, further labels and the value.
type Metric = (&'static str, &'static str, &'static str, fn(&Offer, bool) -> (String, f64));

const METRICS: [Metric; 4] = [
    ("panelcheck_rig_leased", "gauge", "Whether the farm knows the rig", |_, held| {
        (String::new(), f64::from(held))
    }),
    ("panelcheck_rig_state", "gauge", "What the rig is doing", |it, _| {
        (format!(",state=\"{}\"", it.state), 1.0)
    }),
    ("panelcheck_rig_busy_seconds_total", "counter", "Time spent on jobs", |it, _| {
        (String::new(), it.busy_s)
    }),
    ("panelcheck_rig_tests_total", "counter", "Tests that it has run", |it, _| {
        (String::new(), it.tests as f64)
    }),
];

fn text(agent: &Agent) -> String {
    let mut text = String::new();
    for (name, kind, help, read) in METRICS {
        text += &format!("# HELP {name} {help}.\n# TYPE {name} {kind}\n");
        for post in &agent.posts {
            let offer = post.offer();
            let rig = offer.name.replace('\\', r"\\").replace('"', "\\\"").replace('\n', r"\n");
            let (labels, value) = read(&offer, post.is_held(&agent.farm));
            text += &format!("{name}{{rig=\"{rig}\"{labels}}} {value}\n");
        }
    }
    text
}
