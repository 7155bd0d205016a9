//! A request on its way from the protocol's task, through the session, to a worker, and its answer on the way back.

use std::any::Any;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};

use ansa_analysis::File;
use salsa::{CancellationToken, Database};
use tokio::sync::oneshot;
use tower_lsp_server::jsonrpc::{Error, Result};

use super::listing::Listing;
use super::snapshot::{Failure, Need, Reply, Snapshot};
use super::workers::{self, Stopped};

type Answer = Box<dyn Any + Send>;
type Handler = dyn Fn(&Snapshot) -> Reply<Answer> + Send;

pub(super) struct Question {
    method: &'static str,
    handler: Box<Handler>,
    /// `None` is the empty answer of the request's type.
    reply: oneshot::Sender<Result<Option<Answer>>>,
    worker: Worker,
    /// How many edits the session had seen when this was asked.
    pub(super) edits: u64,
    /// The unopened file that it is about, once that has been read, and the client's path for it.
    pub(super) loaded: Option<(File, PathBuf)>,
    /// The workspace's files, once they have been listed for it.
    pub(super) listing: Option<Arc<Listing>>,
}

/// The database handle that is working on a question.
type Worker = Arc<Mutex<Option<CancellationToken>>>;

/// `$/cancelRequest` drops the future of the answer, and this with it.
struct CancelOnDrop(Worker);

impl Drop for CancelOnDrop {
    fn drop(&mut self) {
        if let Some(token) = &*self.0.lock().unwrap_or_else(PoisonError::into_inner) {
            token.cancel();
        }
    }
}

pub(super) fn new<R: Default + Send + 'static>(
    method: &'static str,
    handler: impl Fn(&Snapshot) -> Reply<R> + Send + 'static,
) -> (Question, impl Future<Output = Result<R>>) {
    let (reply, answer) = oneshot::channel();
    let handler: Box<Handler> = Box::new(move |snapshot| Ok(Box::new(handler(snapshot)?)));
    let question =
        Question { method, handler, reply, worker: Worker::default(), edits: 0, loaded: None, listing: None };
    let guard = CancelOnDrop(question.worker.clone());
    (question, async move {
        let _guard = guard;
        let answer = answer.await.map_err(|_| Error::internal_error())??;
        Ok(answer.and_then(|answer| answer.downcast().ok()).map_or_else(R::default, |answer| *answer))
    })
}

impl Question {
    /// Answers, or returns itself to be asked again: after a write to the database, or once a need is met.
    pub(super) fn answer(self, snapshot: &Snapshot) -> Option<(Question, Option<Need>)> {
        *self.worker.lock().unwrap_or_else(PoisonError::into_inner) = Some(snapshot.db.cancellation_token());
        if self.reply.is_closed() {
            return None;
        }
        // Salsa forgets a cancellation whenever the outermost attachment ends, so there is one for the whole request.
        let outcome = workers::catch(|| {
            snapshot.db.attach(|db| {
                workers::inject_fault(self.method, || db.unwind_if_revision_cancelled());
                (self.handler)(snapshot)
            })
        });
        let reply = match outcome {
            Ok(Ok(answer)) => Ok(Some(answer)),
            Ok(Err(Failure::Nothing)) => Ok(None),
            Ok(Err(Failure::Error(error))) => Err(error),
            Ok(Err(Failure::Needs(need))) => return Some((self, Some(need))),
            Err(Stopped::Cancelled) => return Some((self, None)),
            Err(Stopped::Panicked(message)) => Err(Error { message: message.into(), ..Error::internal_error() }),
        };
        _ = self.reply.send(reply);
        None
    }

    pub(super) fn fail(self, error: Error) {
        _ = self.reply.send(Err(error));
    }
}
