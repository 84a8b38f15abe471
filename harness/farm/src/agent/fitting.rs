//! Which of an agent's rigs fit a job: for a submitter who asks, and for the job's pools.

use super::Agent;
use super::folders::JobFolder;
use crate::forms::{self, Answer, LARGEST_INLINE, Needs, Pool};
use crate::protocol::Link;
use crate::{FarmError, Order};
use futures_util::StreamExt;
use panelcheck_runner::Fit;
use std::sync::Arc;
use tokio::task::{spawn_blocking, spawn_local};

impl Agent {
    pub(super) async fn answer_surveys(self: Arc<Self>, mut surveys: async_nats::Subscriber) {
        while let Some(survey) = surveys.next().await {
            let (Some(reply), Ok(order)) = (survey.reply, forms::decode::<String>(&survey.payload))
            else {
                continue;
            };
            let agent = self.clone();
            spawn_local(async move {
                // With no answer the submitter asks again.
                if let Ok(answer) = agent.answer(&order).await {
                    _ = agent.farm.client.publish(reply, answer.into()).await;
                }
            });
        }
    }

    async fn answer(&self, order: &str) -> Result<Vec<u8>, FarmError> {
        let (job, refusals);
        let (protocol, fits) = match self.folders.job(&self.farm, order).await {
            Ok(found) => {
                job = found;
                (job.order.protocol, self.fits(&job).await?)
            }
            Err(error) if error.may_pass() => return Err(error),
            Err(error) => {
                let order = self.farm.fetch_form::<Order>(order).await;
                let (protocol, suites) = order.map_or((0, 0), |it| (it.protocol, it.suites.len()));
                refusals = vec![vec![Fit::NotMeant(error.to_string()); suites]; self.posts.len()];
                (protocol, &refusals)
            }
        };
        let own = self.posts.iter().zip(fits).filter(|(post, _)| post.is_held(&self.farm));
        let own = own.map(|(post, fits)| (post.offer().name, fits));
        if protocol == 0 {
            return forms::encode(&Answer::ByRig(own.map(|(rig, it)| (rig, it.clone())).collect()));
        }
        let mut alike: Vec<(Vec<String>, Vec<Fit>)> = Vec::new();
        for (rig, fits) in own {
            match alike.iter_mut().find(|(_, known)| known == fits) {
                Some((rigs, _)) => rigs.push(rig),
                None => alike.push((vec![rig], fits.clone())),
            }
        }
        match forms::encode(&Answer::Alike(alike))? {
            small if small.len() <= LARGEST_INLINE => Ok(small),
            large => forms::encode(&Answer::Stored(self.farm.put(&large).await?)),
        }
    }

    /// For each rig and each suite. It is worked out once for a job.
    async fn fits<'a>(&self, job: &'a Arc<JobFolder>) -> Result<&'a Vec<Vec<Fit>>, FarmError> {
        let work_out = || {
            let (rigs, job) = (self.rigs.clone(), job.clone());
            spawn_blocking(move || rigs.fits(&job.order, job.folder.path()))
        };
        job.fits.get_or_try_init(work_out).await.map_err(FarmError::damaged)
    }

    /// Adds the rigs that can do its work to a pool.
    pub(super) async fn join(&self, pool: &Pool, order: &str) -> Result<(), FarmError> {
        let has_board = |rig: &usize| {
            let offer = self.posts[*rig].offer();
            offer.board == pool.board && (pool.simulated || !offer.simulated)
        };
        let rigs: Vec<usize> = (0..self.posts.len()).filter(has_board).collect();
        if rigs.is_empty() {
            return Ok(());
        }
        let needs: Needs = self.farm.fetch_form(&pool.needs).await?;
        let job = self.folders.job(&self.farm, order).await?;
        let fits = self.fits(&job).await?;
        for rig in rigs.into_iter().filter(|rig| needs.are_met_by(&fits[*rig])) {
            self.posts[rig].change_pools(|pools| pools.push(pool.needs.clone()));
        }
        Ok(())
    }
}
