//! The routes of the live bench, for the rigs that `serve` was given and no others.

use super::{Answer, Site, Trouble, apart, bench_page, seed};
use crate::live::{Action, LiveBench};
use axum::extract::{Path, Query, State};
use axum::http::StatusCode;
use axum::response::IntoResponse;
use axum::routing::{get, post};
use axum::{Json, Router};
use panelcheck_core::hex;
use serde::Deserialize;
use serde_json::json;
use std::sync::Arc;
use std::time::Duration;

/// A request for news is answered by then in any case, so that the page shows that it is still open.
const PATIENCE: Duration = Duration::from_secs(1);

#[derive(Deserialize)]
struct Asker {
    /// What the page got when it took the rig.
    #[serde(default)]
    holder: String,
    /// The version of the view that it has.
    after: Option<u64>,
}

#[derive(Deserialize)]
struct Saving {
    name: String,
}

type Of = State<Arc<Site>>;

pub fn routes() -> Router<Arc<Site>> {
    Router::new()
        .route("/bench", get(|State(site)| apart(site, bench_page::choice)))
        .route("/bench/{rig}", get(page))
        .route("/bench/{rig}/view", get(view))
        .route("/bench/{rig}/take", post(take))
        .route("/bench/{rig}/act", post(act))
        .route("/bench/{rig}/goodbye", post(goodbye))
        .route("/bench/{rig}/save", post(save))
}

fn named<'a>(site: &'a Site, rig: &str) -> Result<&'a Arc<LiveBench>, Trouble> {
    site.benches.iter().find(|bench| bench.rig.name == rig).ok_or_else(Trouble::not_found)
}

fn refused(why: String) -> Trouble {
    Trouble(StatusCode::CONFLICT, why)
}

async fn page(State(site): Of, Path(rig): Path<String>) -> Answer {
    apart(site, move |site| bench_page::page(site, &named(site, &rig)?.rig)).await
}

async fn view(State(site): Of, Path(rig): Path<String>, Query(asker): Query<Asker>) -> Answer {
    let bench = named(&site, &rig)?;
    let is_holder = bench.renew(&asker.holder);
    bench.shown.news(asker.after, PATIENCE).await;
    let mut view = bench.shown.read(|view| view.after(asker.after));
    view["yours"] = is_holder.into();
    Ok(Json(view).into_response())
}

async fn take(State(site): Of, Path(rig): Path<String>) -> Answer {
    let take = move |site: &Site| {
        let holder = hex::compact(&seed::random()?[..16]);
        named(site, &rig)?.take(holder.clone()).map_err(refused)?;
        Ok(Json(json!({ "holder": holder })).into_response())
    };
    apart(site, take).await
}

async fn act(
    State(site): Of,
    Path(rig): Path<String>,
    Query(asker): Query<Asker>,
    Json(action): Json<Action>,
) -> Answer {
    named(&site, &rig)?.act(&asker.holder, action).await.map_err(refused)?;
    Ok(Json(json!({})).into_response())
}

async fn goodbye(State(site): Of, Path(rig): Path<String>, Query(asker): Query<Asker>) -> Answer {
    named(&site, &rig)?.wave_goodbye(&asker.holder);
    Ok(Json(json!({})).into_response())
}

async fn save(State(site): Of, Path(rig): Path<String>, Json(saving): Json<Saving>) -> Answer {
    let save = move |site: &Site| {
        let command = named(site, &rig)?.save(&saving.name, &site.reviewer).map_err(refused)?;
        Ok(Json(json!({ "command": command })).into_response())
    };
    apart(site, save).await
}
