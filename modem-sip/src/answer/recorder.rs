//! Keeps each call's audio as a stereo WAV file. A slow or full disk costs audio, never a call.

use crate::media::SILENCE;
use crate::stack::token;
use crate::terminal::Warn;
use anyhow::{Context, Result};
use hound::WavWriter;
use modem_core::{Frame, SAMPLE_RATE};
use modem_media::recording::wav_spec;
use std::collections::{HashMap, VecDeque};
use std::fs::File;
use std::io::BufWriter;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use tokio::sync::{OwnedSemaphorePermit, Semaphore, mpsc, oneshot};

/// One second. So much is written at a time, and one channel may lead the other by so much.
const CHUNK_FRAMES: usize = 50;
/// 128 MB.
const QUEUE_CHUNKS: usize = 4000;
/// 24 hours, well within the 4 GB of a WAV file.
const MAX_SAMPLES: u32 = 24 * 3600 * SAMPLE_RATE as u32;

type Writer = WavWriter<BufWriter<File>>;

/// Is told why a recording has failed or lacks audio.
type OnFailure = Arc<dyn Fn(String) + Send + Sync>;

enum Job {
    Write(PathBuf, Vec<[Frame; 2]>, OwnedSemaphorePermit, OnFailure),
    Close(PathBuf, usize, OnFailure),
    Flush(oneshot::Sender<()>),
}

#[derive(Clone)]
pub struct Recorder {
    folder: PathBuf,
    jobs: mpsc::UnboundedSender<Job>,
    /// Only audio is bounded, so that a file is always closed.
    room: Arc<Semaphore>,
}

fn create(path: &Path) -> Result<Writer> {
    let mut options = File::options();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    Ok(WavWriter::new(BufWriter::new(options.write(true).create_new(true).open(path)?), wav_spec(2))?)
}

fn write(mut writer: Writer, chunk: &[[Frame; 2]]) -> Result<Writer> {
    anyhow::ensure!(writer.duration() < MAX_SAMPLES, "it is 24 hours long");
    let mut samples =
        chunk.iter().flat_map(|[left, right]| left.iter().zip(right).flat_map(|(&l, &r)| [l, r]));
    samples.try_for_each(|sample| writer.write_sample(sample))?;
    // This also fills in the header, so the file is whole after a kill.
    writer.flush()?;
    Ok(writer)
}

fn work(mut queue: mpsc::UnboundedReceiver<Job>, warn: Warn) {
    let tell = |on_failure: &OnFailure, cause: String| {
        warn(cause.clone());
        on_failure(cause);
    };
    // `None` for a file that has failed.
    let mut files = HashMap::<PathBuf, Option<Writer>>::new();
    while let Some(job) = queue.blocking_recv() {
        match job {
            Job::Write(path, chunk, _place, on_failure) => {
                let writer = files.remove(&path).map_or_else(|| Some(create(&path)), |writer| writer.map(Ok));
                let written = writer.map(|writer| write(writer?, &chunk)).transpose();
                let report =
                    |error: &_| tell(&on_failure, format!("cannot write {}: {error:#}", path.display()));
                let writer = written.inspect_err(report).ok().flatten();
                files.insert(path, writer);
            }
            Job::Close(path, lost, on_failure) => {
                files.remove(&path);
                if lost > 0 {
                    tell(&on_failure, format!("{} lacks {lost} s: the disk was too slow", path.display()));
                }
            }
            Job::Flush(done) => drop(done.send(())),
        }
    }
}

impl Recorder {
    pub fn open(folder: &Path, warn: Warn) -> Result<Self> {
        let probe = folder.join(format!(".{}", token()));
        (std::fs::create_dir_all(folder).and_then(|()| File::create_new(&probe).map(drop)))
            .and_then(|()| std::fs::remove_file(&probe))
            .with_context(|| format!("cannot record in {}", folder.display()))?;
        let (jobs, queue) = mpsc::unbounded_channel();
        std::thread::spawn(move || work(queue, warn));
        Ok(Self { folder: folder.into(), jobs, room: Arc::new(Semaphore::new(QUEUE_CHUNKS)) })
    }

    /// The file's name holds nothing that the caller has sent.
    pub fn begin(&self, on_failure: impl Fn(String) + Send + Sync + 'static) -> Recording {
        let name = format!("{}-{}.wav", jiff::Timestamp::now().strftime("%Y%m%dT%H%M%SZ"), token());
        Recording {
            path: self.folder.join(name),
            recorder: self.clone(),
            on_failure: Arc::new(on_failure),
            channels: Default::default(),
            padded: 0,
            lost: 0,
        }
    }

    pub async fn flush(&self) {
        let (done, flushed) = oneshot::channel();
        let _ = self.jobs.send(Job::Flush(done));
        let _ = flushed.await;
    }
}

pub struct Recording {
    pub path: PathBuf,
    recorder: Recorder,
    on_failure: OnFailure,
    /// What has been heard, and what has been sent.
    channels: [VecDeque<Frame>; 2],
    /// Frames of a pause that have been written before the next packet told its length.
    padded: usize,
    /// Chunks.
    lost: usize,
}

impl Recording {
    pub fn push(&mut self, heard: &[Frame], sent: Frame) {
        for frame in heard {
            if self.padded > 0 && *frame == SILENCE {
                self.padded -= 1;
            } else {
                self.padded = 0;
                self.channels[0].push_back(*frame);
            }
        }
        self.channels[1].push_back(sent);
        if self.channels.iter().any(|channel| channel.len() >= 2 * CHUNK_FRAMES) {
            self.padded += CHUNK_FRAMES.saturating_sub(self.channels[0].len());
            self.write(CHUNK_FRAMES);
        }
    }

    fn write(&mut self, frames: usize) {
        let pair = |_| self.channels.each_mut().map(|channel| channel.pop_front().unwrap_or(SILENCE));
        let chunk = (0..frames).map(pair).collect();
        match self.recorder.room.clone().try_acquire_owned() {
            Ok(place) => drop(self.recorder.jobs.send(Job::Write(
                self.path.clone(),
                chunk,
                place,
                self.on_failure.clone(),
            ))),
            Err(_) => self.lost += 1,
        }
    }
}

impl Drop for Recording {
    fn drop(&mut self) {
        self.write(self.channels[0].len().max(self.channels[1].len()));
        let _ = self.recorder.jobs.send(Job::Close(self.path.clone(), self.lost, self.on_failure.clone()));
    }
}
