//! What people ask of a farm: to hold a rig, to let it go, to cancel a job.

use crate::blobs::hash;
use crate::forms::Job;
use crate::protocol::Link;
use crate::server::{HOLDS, JOBS};
use crate::{Farm, FarmError, Hold};
use panelcheck_core::suggest;

/// A rig's name as a key, in which only some characters may stand.
pub(crate) fn key(rig: &str) -> String {
    format!("{:.24}", hash(rig.as_bytes()))
}

impl Hold {
    pub(crate) fn is_in_force(&self) -> bool {
        self.until.is_none_or(|until| until > jiff::Timestamp::now())
    }

    pub fn describe(&self) -> String {
        let until = self.until.map(|until| format!(" until {}", until.strftime("%F %R UTC")));
        let reason = Some(&self.reason).filter(|it| !it.is_empty()).map(|it| format!(": {it}"));
        format!("held by {}{}{}", self.by, until.unwrap_or_default(), reason.unwrap_or_default())
    }
}

impl Farm {
    /// Keeps new work from a rig. What it is running is finished first.
    pub async fn hold(&self, hold: &Hold) -> Result<(), FarmError> {
        let (rig, key) = (&hold.rig, key(&hold.rig));
        if self.offer(rig).await?.is_none() {
            let offers = self.offers().await?;
            let hint = suggest::hint(rig, offers.iter().map(|offer| offer.name.as_str()));
            return Err(FarmError::Refused(format!("the farm has no rig `{rig}`\n{hint}")));
        }
        let known: Option<(Hold, u64)> = self.get(HOLDS, &key).await?;
        let theirs = known.as_ref().filter(|(it, _)| it.is_in_force() && it.by != hold.by);
        if let Some((other, _)) = theirs {
            let how = format!("`panelcheck farm release {rig}` ends that");
            return Err(FarmError::Refused(format!("{rig} is {}\n{how}", other.describe())));
        }
        let stored =
            self.store(HOLDS.subject(&key), hold, Some(known.map_or(0, |it| it.1))).await?;
        stored.ok_or_else(|| FarmError::Refused(format!("someone else has just taken {rig}")))?;
        self.wake().await;
        Ok(())
    }

    /// Ends the hold on a rig, and gives it.
    pub async fn release(&self, rig: &str) -> Result<Hold, FarmError> {
        let known = self.get(HOLDS, &key(rig)).await?;
        let (hold, _) = known.ok_or_else(|| FarmError::Refused(format!("nobody holds `{rig}`")))?;
        self.purge(&HOLDS.stream(), HOLDS.subject(&key(rig))).await?;
        self.wake().await;
        Ok(hold)
    }

    /// Stops a job. Its tests that are running are interrupted, and their teardowns run.
    pub async fn cancel(&self, id: &str) -> Result<(), FarmError> {
        let job = self.job(id).await?;
        self.store(JOBS.subject(&format!("job.{id}")), &Job { cancelled: true, ..job }, None)
            .await?;
        self.disband(id).await
    }

    pub(crate) async fn job(&self, id: &str) -> Result<Job, FarmError> {
        let plain = !id.is_empty() && id.chars().all(|c| c.is_ascii_alphanumeric() || c == '-');
        let found = if plain { self.get(JOBS, &format!("job.{id}")).await? } else { None };
        let unknown = || format!("the farm has no job `{id}`\n`panelcheck farm status` lists them");
        found.map(|(job, _)| job).ok_or_else(|| FarmError::Refused(unknown()))
    }
}
