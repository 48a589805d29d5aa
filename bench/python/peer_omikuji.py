"""Omikuji's partitioned label trees (Parabel, by default)."""
from concurrent.futures import ThreadPoolExecutor
from time import perf_counter

import omikuji
from peer import TOP, read_job, report
from vectors import read_vectors

job = read_job()
settings = omikuji.Model.default_hyper_param()
for name, value in job.settings.items():
    setattr(settings, name, value)
start = perf_counter()
model = omikuji.Model.train_on_data(job.train, settings, n_threads=job.threads)
model.save(job.folder)
seconds = perf_counter() - start

features, _, _ = read_vectors(job.test)
rows = [list(zip(row.indices.tolist(), row.data.tolist())) for row in features]
# Its own `test` command does this by default, for speed.
model.densify_weights(0.1)
start = perf_counter()
with ThreadPoolExecutor(job.threads) as pool:
    rankings = list(pool.map(lambda row: [label for label, _ in model.predict(row, top_k=TOP)], rows))
report(job, seconds, rankings, perf_counter() - start)
