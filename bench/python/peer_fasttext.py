"""fastText's supervised classifier. It predicts on one thread."""
from pathlib import Path
from time import perf_counter

import fasttext
from peer import TOP, read_job, report

PREFIX = "__label__"

job = read_job()
start = perf_counter()
# With `dsub`, both matrices are product-quantised: one byte for so many weights.
dsub = job.settings.pop("dsub", None)
model = fasttext.train_supervised(job.train, thread=job.threads, verbose=0, **job.settings)
if dsub:
    model.quantize(qout=True, qnorm=True, dsub=dsub)
model.save_model(f"{job.folder}/model.bin")
seconds = perf_counter() - start

lines = Path(job.test).read_text(encoding="utf-8").splitlines()
texts = [" ".join(token for token in line.split() if not token.startswith(PREFIX)) for line in lines]
start = perf_counter()
rankings, _ = model.predict(texts, k=TOP)
predict_seconds = perf_counter() - start
report(job, seconds, [[label.removeprefix(PREFIX) for label in ranking] for ranking in rankings], predict_seconds)
