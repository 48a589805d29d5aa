"""Reads the extreme-classification format."""
import numpy as np
from scipy.sparse import csr_matrix


def read_vectors(path: str) -> tuple[csr_matrix, list[list[int]], int]:
    """Returns the feature matrix, the labels of each row, and the number of labels."""
    labels: list[list[int]] = []
    starts, ids, values = [0], [], []
    with open(path, encoding="utf-8") as file:
        row_count, feature_count, label_count = map(int, next(file).split())
        for line in file:
            listed, _, pairs = line.rstrip("\n").partition(" ")
            labels.append([int(label) for label in listed.split(",") if label])
            numbers = pairs.replace(":", " ").split()
            ids.extend(map(int, numbers[::2]))
            values.extend(map(float, numbers[1::2]))
            starts.append(len(ids))
    matrix = csr_matrix((np.array(values, np.float32), ids, starts), shape=(row_count, feature_count))
    return matrix, labels, label_count
