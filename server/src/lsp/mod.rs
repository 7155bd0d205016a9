//! The language server: protocol and scheduling only. What a feature computes is in [`crate::ide`].
//!
//! Messages pass from the `transport` through the `backend` to the `session`, which alone writes to the database.
//! Whatever reads it runs on a worker with a `snapshot`, and unwinds when the next edit is written. Checks run with
//! no snapshot at all, so they outlast the edits that do not concern them.

mod backend;
mod background;
mod buffer;
mod cache;
mod capabilities;
mod disk;
mod document;
mod editor;
mod editor_paths;
mod extensions;
mod features;
mod framing;
mod import_errors;
mod listing;
mod markdown;
mod os;
mod progress;
mod publisher;
mod question;
mod report;
mod session;
mod settings;
mod snapshot;
mod sources;
mod transport;
mod uri;
mod verdicts;
mod verifier;
mod workers;
mod workspace;

use tower_lsp_server::LspService;

use self::backend::Backend;
use self::transport::Transport;

/// Serves on the standard streams, and returns the exit status. Threads may still be running: end the process.
pub(crate) fn serve(editor_process: Option<i32>) -> u8 {
    os::use_small_pages();
    let runtime = tokio::runtime::Builder::new_current_thread().enable_time().build();
    let runtime = runtime.expect("a runtime without IO or threads needs nothing that can fail");
    let transport = Transport::stdio();
    let (service, socket) = LspService::build(|client| Backend {
        session: session::start(client, transport.outbox.clone(), runtime.handle().clone()),
    })
    .custom_method(extensions::TRACE, Backend::trace)
    .custom_method(extensions::CPS, Backend::cps)
    .custom_method("window/workDoneProgress/cancel", Backend::cancel_progress)
    .custom_method("$/setTrace", Backend::set_trace)
    .finish();
    let is_shut_down = runtime.block_on(async {
        transport.watch_editor(editor_process);
        transport.serve(service, socket).await
    });
    u8::from(!is_shut_down)
}
