//! The only files that are served: a run's page, the artifacts that its journal names, and goldens.

use super::filter::Filter;
use super::{Answer, Site, Trouble, runs};
use crate::inputs;
use axum::http::header::{CONTENT_SECURITY_POLICY, CONTENT_TYPE};
use axum::response::{Html, IntoResponse};
use panelcheck_report::{folder, html};
use std::path::Path;

pub fn of_run(site: &Site, id: &str, name: &str, filter: &Filter) -> Answer {
    let row = site.ask(|history| history.run(id))?.ok_or_else(Trouble::not_found)?;
    let (run, folder) = match site.read(&row) {
        Some(run) => (run, row.folder),
        None if name == html::FILE => return runs::remembered(site, &row, filter),
        None => return Err(Trouble::not_found()),
    };
    if name == html::FILE {
        // Made anew, since the file in a folder from elsewhere could hold any script. The page
        // states the rest of its policy itself.
        let page = Html(html::render(&run, &folder)?);
        return Ok(([(CONTENT_SECURITY_POLICY, "frame-ancestors 'none'")], page).into_response());
    }
    let named = run.artifact_paths().any(|path| path == Path::new(name));
    if named { inert(&folder, name) } else { Err(Trouble::not_found()) }
}

pub fn golden(site: &Site, name: &str) -> Answer {
    if inputs::is_picture(name) { inert(&site.goldens, name) } else { Err(Trouble::not_found()) }
}

/// A file inside `folder`, in which nothing can run.
fn inert(folder: &Path, name: &str) -> Answer {
    let bytes = folder::read_artifact(folder, Path::new(name)).map_err(|_| Trouble::not_found())?;
    let kind = match &*name.rsplit('.').next().unwrap_or_default().to_lowercase() {
        "png" => "image/png",
        "jpg" | "jpeg" => "image/jpeg",
        "bmp" => "image/bmp",
        "svg" => "image/svg+xml",
        "txt" | "log" | "csv" => "text/plain; charset=utf-8",
        _ => "application/octet-stream",
    };
    let policy = "sandbox; default-src 'none'; style-src 'unsafe-inline'";
    Ok(([(CONTENT_TYPE, kind), (CONTENT_SECURITY_POLICY, policy)], bytes).into_response())
}
