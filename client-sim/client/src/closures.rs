//! A server's stored closures, listed once or kept current.

use std::collections::BTreeMap;

use offramp_client_core::supervisor::wait_after_reload;
use offramp_proto::v1 as pb;
use tonic::{Code, Streaming};

use crate::servers::random_share;
use crate::{Client, Error, services};

/// A copy of a server's closures, from [`Client::watch_closures`].
#[derive(Debug)]
pub struct ClosureWatch {
    client: Client,
    /// `None` after a failure.
    messages: Option<Streaming<pb::WatchClosuresResponse>>,
    held: BTreeMap<Key, pb::Closure>,
    /// What the messages since the last complete one have said, with `None` for a closure that is gone.
    pending: BTreeMap<Key, Option<pb::Closure>>,
}

/// A closure's id, or for one that has none, its road.
type Key = (String, Option<u32>);

impl Client {
    /// The stored closures, those that have yet to start included. See [`ClosureWatch::closures`].
    pub async fn stored_closures(&self) -> Result<Vec<pb::Closure>, Error> {
        Ok(self.watch_closures().await?.held.into_values().collect())
    }

    /// Fetches the stored closures, and goes on listening for changes to them.
    pub async fn watch_closures(&self) -> Result<ClosureWatch, Error> {
        let (held, pending) = Default::default();
        let mut watch = ClosureWatch { client: self.clone(), messages: None, held, pending };
        watch.changed().await.map(|_| watch)
    }
}

impl ClosureWatch {
    /// The roads that `SetClosed` has closed, each as a closure with no id, and then the others by id.
    pub fn closures(&self) -> impl Iterator<Item = &pb::Closure> {
        self.held.values()
    }

    /// Waits for the next difference, and gives the closures that are new, changed or `gone`.
    ///
    /// After an error, the next call connects again and gives what was missed, which may be nothing.
    /// After a reload it connects again by itself. If the future is dropped, no change is lost.
    pub async fn changed(&mut self) -> Result<Vec<pb::Closure>, Error> {
        while let Err(error) = self.read_until_complete().await {
            self.messages = None;
            let Error::Refused(cause) = &error else { return Err(error) };
            tokio::time::sleep(wait_after_reload(cause, random_share()).ok_or(error)?).await;
        }
        let differences = std::mem::take(&mut self.pending).into_iter().filter_map(|(key, is)| {
            let was = self.held.remove(&key);
            self.held.extend(is.clone().map(|is| (key, is)));
            match is {
                Some(is) => (was.as_ref() != Some(&is)).then_some(is),
                None => was.map(|was| pb::Closure { gone: true, in_force: false, ..was }),
            }
        });
        Ok(differences.collect())
    }

    async fn read_until_complete(&mut self) -> Result<(), Error> {
        let (client, mut is_owed) = (&self.client, self.messages.is_none());
        let messages = match &mut self.messages {
            Some(messages) => messages,
            none => none.insert(open(client).await?),
        };
        loop {
            let message = match is_owed {
                true => client.servers.in_time(messages.message()).await?,
                false => messages.message().await?,
            };
            let ended = || Error::refused(Code::Unavailable, "the stream has ended".into());
            let pb::WatchClosuresResponse { version, restart, closures, complete } =
                message.ok_or_else(ended)?;
            if restart {
                self.pending = self.held.keys().map(|key| (key.clone(), None)).collect();
            }
            self.pending.extend(closures.into_iter().map(|it| {
                let road = it.roads.first().filter(|_| it.id.is_empty()).map(|only| only.road);
                ((it.id.clone(), road), (!it.gone).then_some(it))
            }));
            if complete {
                client.servers.newest.note(version);
                client.servers.maps.of(&client.profile).note_version(version);
                return Ok(());
            }
            is_owed = true;
        }
    }
}

async fn open(client: &Client) -> Result<Streaming<pb::WatchClosuresResponse>, Error> {
    let opening = client.on_any(|link| async {
        let (profile, min_version) = (client.profile.to_string(), client.newest());
        let mut service = services::closures(link);
        let calling = service.watch_closures(pb::WatchClosuresRequest { profile, min_version });
        Ok(client.servers.in_time(calling).await?.into_inner())
    });
    opening.await
}
