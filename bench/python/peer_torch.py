"""A dense network in PyTorch: sparse input, one ReLU layer with dropout, a full softmax, fused Adam.

It answers after every epoch. With `timedSteps` it only times that many steps, and extrapolates one epoch.
"""
import json
from statistics import median
from time import perf_counter

import numpy as np
import torch
from peer import TOP, read_job
from scipy.sparse import csr_matrix
from vectors import read_vectors

job = read_job()
hidden, batch_size = job.settings["hidden"], job.settings["batch"]
torch.set_num_threads(job.threads)
torch.manual_seed(1)


def read_unit_rows(path: str) -> tuple[csr_matrix, list[list[int]], int]:
    matrix, labels, label_count = read_vectors(path)
    norms = np.sqrt(np.asarray(matrix.power(2).sum(axis=1)).ravel())
    matrix.data /= np.repeat(norms, np.diff(matrix.indptr))
    return matrix, labels, label_count


test_features, _, _ = read_unit_rows(job.test)
start = perf_counter()
features, labels, label_count = read_unit_rows(job.train)
embedding = torch.nn.EmbeddingBag(features.shape[1], hidden, mode="sum", include_last_offset=True)
torch.nn.init.normal_(embedding.weight, std=0.05)
head = torch.nn.Sequential(torch.nn.ReLU(), torch.nn.Dropout(job.settings["dropout"]), torch.nn.Linear(hidden, label_count))
parameters = [*embedding.parameters(), *head.parameters()]
seconds = perf_counter() - start
optimizer = torch.optim.Adam(parameters, lr=job.settings["rate"], fused=True)


def logits_of(rows: csr_matrix) -> torch.Tensor:
    return head(embedding(torch.from_numpy(rows.indices), torch.from_numpy(rows.indptr), torch.from_numpy(rows.data)))


def timed_step(batch: list[int]) -> float:
    start = perf_counter()
    places = [place for place, row in enumerate(batch) for _ in labels[row]]
    targets = [label for row in batch for label in labels[row]]
    shares = torch.tensor([1 / len(labels[batch[place]]) for place in places])
    loss = -(logits_of(features[batch]).log_softmax(1)[places, targets] * shares).sum() / len(batch)
    optimizer.zero_grad()
    loss.backward()
    optimizer.step()
    return perf_counter() - start


@torch.no_grad()
def answer() -> dict[str, object]:
    head.eval()
    start = perf_counter()
    firsts = range(0, test_features.shape[0], batch_size)
    rankings = torch.cat([logits_of(test_features[first : first + batch_size]).topk(TOP).indices for first in firsts])
    head.train()
    return {"rankings": rankings.tolist(), "predictSeconds": perf_counter() - start}


def shuffled_batches() -> list[list[int]]:
    return [batch.tolist() for batch in torch.randperm(len(labels)).split(batch_size)]


model_bytes = 4 * sum(parameter.numel() for parameter in parameters)
points = []
if "timedSteps" in job.settings:
    batches = shuffled_batches()
    timed_step(batches[-2])
    epoch_seconds = median(map(timed_step, batches[: job.settings["timedSteps"]])) * len(batches)
    points.append({"seconds": epoch_seconds, "modelBytes": model_bytes})
else:
    for _ in range(job.settings["epochs"]):
        seconds += sum(map(timed_step, shuffled_batches()))
        points.append({"seconds": seconds, "modelBytes": model_bytes, **answer()})
print(json.dumps(points))
