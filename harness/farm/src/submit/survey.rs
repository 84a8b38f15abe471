//! Asking the agents which of their rigs fit a job.

use crate::forms::{self, Answer};
use crate::protocol::Link;
use crate::server::persist;
use crate::{Farm, FarmError, Offer, Order};
use futures_util::StreamExt;
use panelcheck_runner::Fit;
use std::collections::HashMap;
use std::time::Duration;
use tokio::time::{Instant, timeout_at};

pub(crate) const SURVEY: &str = "panelcheck.survey";
/// An agent fetches the job's files before it can answer.
const LONGEST_SURVEY: Duration = Duration::from_secs(300);
const SURVEY_ROUND: Duration = Duration::from_secs(3);

/// An order that is stored, and what the agents said of it.
pub struct Survey {
    pub(super) order: String,
    /// Each rig, with an index into `fits`.
    pub rigs: Vec<(Offer, usize)>,
    /// The answers that differ: for each suite, which of its tests such a rig can run.
    pub fits: Vec<Vec<Fit>>,
}

impl Farm {
    /// Stores an order, and asks the agent of every rig on offer about it.
    pub async fn survey(&self, order: &Order) -> Result<Survey, FarmError> {
        let hash = self.upload_bytes(&forms::encode(order)?).await?;
        let inbox = self.client.new_inbox();
        let mut answers =
            self.client.subscribe(inbox.clone()).await.map_err(FarmError::on("listen"))?;
        let list = async || persist(async || self.offers().await).await;
        let silent = vec![Fit::NotMeant("its agent did not answer".into()); order.suites.len()];
        let (mut fits, mut answered) = (vec![silent], HashMap::new());
        let (mut offers, give_up) = (list().await?, Instant::now() + LONGEST_SURVEY);
        let is_whole = |offers: &[Offer], answered: &HashMap<String, usize>| {
            offers.iter().all(|offer| answered.contains_key(&offer.name))
        };
        while !is_whole(&offers, &answered) && Instant::now() < give_up {
            let asked =
                self.client.publish_with_reply(SURVEY, inbox.clone(), forms::encode(&hash)?.into());
            asked.await.map_err(FarmError::on("ask the agents"))?;
            let round = Instant::now() + SURVEY_ROUND;
            while !is_whole(&offers, &answered)
                && let Ok(Some(answer)) = timeout_at(round, answers.next()).await
            {
                for (rigs, fit) in self.read_answer(&answer.payload).await.unwrap_or_default() {
                    let index = fits.iter().position(|known| *known == fit).unwrap_or(fits.len());
                    let index = if fit.len() == order.suites.len() { index } else { 0 };
                    fits.extend(Some(fit).filter(|_| index == fits.len()));
                    answered.extend(rigs.into_iter().map(|rig| (rig, index)));
                }
            }
            // The rigs of an agent that has died drop out of this when their leases end.
            if !is_whole(&offers, &answered) {
                offers = list().await?;
            }
        }
        let with_answer = |offer: Offer| {
            let index = answered.get(&offer.name).copied().unwrap_or(0);
            (offer, index)
        };
        Ok(Survey { order: hash, rigs: offers.into_iter().map(with_answer).collect(), fits })
    }

    async fn read_answer(&self, bytes: &[u8]) -> Result<Vec<(Vec<String>, Vec<Fit>)>, FarmError> {
        let answer = match forms::decode(bytes)? {
            Answer::Stored(hash) => self.fetch_form(&hash).await?,
            answer => answer,
        };
        Ok(match answer {
            Answer::Alike(kinds) => kinds,
            Answer::ByRig(rigs) => rigs.into_iter().map(|(rig, fits)| (vec![rig], fits)).collect(),
            Answer::Stored(_) => Vec::new(),
        })
    }
}
