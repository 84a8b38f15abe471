//! The dashboard: pages over a project's history, made on the server. Only the live bench
//! needs a script.

mod bench;
mod bench_page;
mod chart;
mod decisions;
mod farm;
mod files;
mod filter;
mod guard;
mod layout;
mod review;
mod runs;
mod scripted;
pub mod seed;
mod trends;

pub use guard::{Guard, same};

use axum::Router;
use axum::extract::{Path, Query, State};
use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};
use axum::routing::{get, post};
use filter::Filter;
use panelcheck_history::{History, RunRow};
use panelcheck_report::{Run, folder, journal};
use std::path::PathBuf;
use std::sync::Arc;

/// How many of the latest runs the trends, the flaky tests and the review take in.
const RECENT: u32 = 30;

/// The project that is shown.
pub struct Site {
    pub reports: PathBuf,
    pub goldens: PathBuf,
    /// Whose name goes with a decision on a golden.
    pub reviewer: String,
    pub guard: Guard,
    pub benches: Vec<Arc<crate::live::LiveBench>>,
    pub farm: Option<panelcheck_farm::Access>,
}

/// Why a request got no page.
pub struct Trouble(StatusCode, String);

type Answer = Result<Response, Trouble>;

impl<E: std::error::Error> From<E> for Trouble {
    fn from(error: E) -> Self {
        Self(StatusCode::INTERNAL_SERVER_ERROR, error.to_string())
    }
}

impl Trouble {
    fn not_found() -> Self {
        Self(StatusCode::NOT_FOUND, "there is no such page, run or file".into())
    }
}

impl IntoResponse for Trouble {
    fn into_response(self) -> Response {
        (self.0, self.1).into_response()
    }
}

pub fn router(site: Site) -> Router {
    let site = Arc::new(site);
    let page = |make: fn(&Site) -> Answer| get(move |State(site)| apart(site, make));
    let list = |make: fn(&Site, &Filter) -> Answer| {
        get(move |State(site), Query(filter)| apart(site, move |site| make(site, &filter)))
    };
    Router::new()
        .route("/", list(runs::page))
        .route("/flaky", list(runs::flaky))
        .route("/farm", page(farm::page))
        .route("/trends", list(trends::page))
        .route("/style.css", page(layout::style))
        .route(
            "/runs/{id}/{*name}",
            get(|State(site), Path((id, name)): Path<(String, String)>, Query(filter)| {
                apart(site, move |site| files::of_run(site, &id, &name, &filter))
            }),
        )
        .route(
            "/golden/{*name}",
            get(|State(site), Path(name): Path<String>| {
                apart(site, move |site| files::golden(site, &name))
            }),
        )
        .route(
            "/review",
            page(review::page).post(|State(site), Query(decision)| {
                apart(site, move |site| decisions::decide(site, &decision))
            }),
        )
        .route(
            "/review/decided",
            get(|State(site), Query(made)| apart(site, move |site| decisions::page(site, &made))),
        )
        .route(
            "/review/undo",
            post(|State(site), Query(made)| apart(site, move |site| decisions::undo(site, &made))),
        )
        .route("/page/{name}", get(scripted::file))
        .merge(bench::routes())
        .fallback(async || Trouble::not_found())
        .layer(axum::middleware::from_fn_with_state(site.clone(), guard::admit))
        .with_state(site)
}

/// Pages read files and the database, so they are made off the server's thread.
async fn apart(site: Arc<Site>, make: impl FnOnce(&Site) -> Answer + Send + 'static) -> Answer {
    tokio::task::spawn_blocking(move || make(&site)).await?
}

impl Site {
    /// What the history answers; nothing, while there is none.
    fn ask<T: Default>(
        &self,
        question: impl FnOnce(&History) -> Result<T, panelcheck_history::HistoryError>,
    ) -> Result<T, Trouble> {
        Ok(History::open_existing(&self.reports)?.as_ref().map_or(Ok(T::default()), question)?)
    }

    /// Whether a run's journal lies where the run was written, and no link leads elsewhere. The
    /// history names a folder outside `reports/` by its real path.
    fn holds(&self, run: &RunRow) -> bool {
        let journal = run.folder.join(journal::FILE);
        folder::lies_in(&journal, &self.reports)
            || journal.canonicalize().is_ok_and(|real| real == journal)
    }

    /// A run that is still in its folder.
    fn read(&self, row: &RunRow) -> Option<Run> {
        let run = (self.holds(row) && row.has_journal())
            .then(|| journal::read_abridged(&row.folder).ok())??;
        (run.info.id == row.id).then_some(run)
    }

    fn run(&self, id: &str) -> Result<(Run, PathBuf), Trouble> {
        let row = self.ask(|history| history.run(id))?;
        row.and_then(|row| Some((self.read(&row)?, row.folder))).ok_or_else(Trouble::not_found)
    }
}
