//! Work on a thread of its own, which tells the window how it is going.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

use crossbeam::channel::{Receiver, unbounded};

/// News is drawn this often at most.
const REDRAW_DELAY: Duration = Duration::from_millis(50);

/// Dropping it cancels the work.
pub(super) struct Background<News> {
    news: Receiver<News>,
    cancelled: Arc<AtomicBool>,
}

impl<News: Send + 'static> Background<News> {
    /// `work` is given the flag that cancels it, and a way to send news.
    pub(super) fn start(
        context: &egui::Context,
        work: impl FnOnce(&AtomicBool, &dyn Fn(News)) + Send + 'static,
    ) -> Self {
        let (sender, news) = unbounded();
        let cancelled = Arc::new(AtomicBool::new(false));
        let flag = Arc::clone(&cancelled);
        let context = context.clone();
        std::thread::spawn(move || {
            work(&flag, &|news| {
                _ = sender.send(news);
                context.request_repaint_after(REDRAW_DELAY);
            });
        });
        Self { news, cancelled }
    }

    pub(super) fn take_news(&self) -> Vec<News> {
        self.news.try_iter().collect()
    }
}

impl<News> Drop for Background<News> {
    fn drop(&mut self) {
        self.cancelled.store(true, Relaxed);
    }
}
