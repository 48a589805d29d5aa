"""Prints scikit-learn's and napkinXC's figures for a JSON file of label lists: train, truth, ranked and decided."""
import json
import sys

from napkinxc import metrics
from sklearn.metrics import f1_score
from sklearn.preprocessing import MultiLabelBinarizer

with open(sys.argv[1], encoding="utf-8") as file:
    lists = json.load(file)
names = sorted({name for rows in lists.values() for row in rows for name in row})
ids = {name: place for place, name in enumerate(names)}
train, truth, ranked = ([[ids[name] for name in row] for row in lists[part]] for part in ("train", "truth", "ranked"))

weights = metrics.Jain_et_al_inverse_propensity(MultiLabelBinarizer(classes=range(len(names)), sparse_output=True).fit_transform(train))
binarizer = MultiLabelBinarizer(sparse_output=True).fit(lists["truth"] + lists["decided"])
true, decided = binarizer.transform(lists["truth"]), binarizer.transform(lists["decided"])


def by_k(values):
    return {k: float(values[k - 1]) for k in (1, 3, 5)}


print(json.dumps({
    "precision": by_k(metrics.precision_at_k(truth, ranked, k=5)),
    "recall": by_k(metrics.recall_at_k(truth, ranked, k=5)),
    "ndcg": by_k(metrics.ndcg_at_k(truth, ranked, k=5)),
    "psp": by_k(metrics.psprecision_at_k(truth, ranked, weights, k=5)),
    "microF1": f1_score(true, decided, average="micro"),
    "macroF1": f1_score(true, decided, average="macro"),
}))
