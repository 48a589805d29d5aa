"""napkinXC's probabilistic label tree."""
from time import perf_counter

from napkinxc.models import PLT
from peer import TOP, read_job, report
from vectors import read_vectors

job = read_job()
start = perf_counter()
model = PLT(job.folder, threads=job.threads, seed=1, **job.settings)
model.fit_on_file(job.train)
seconds = perf_counter() - start

features, _, _ = read_vectors(job.test)
model.load()
start = perf_counter()
rankings = model.predict(features, top_k=TOP)
report(job, seconds, rankings, perf_counter() - start)
