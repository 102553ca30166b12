"""Buffers one process's samples, so that they reach the shared file in few, long writes."""

import numpy as np

from gaugempi.model.gauge import GaugeReplica
from gaugempi.model.measurement import Measurement
from gaugempi.parallel.files import RowWriter
from gaugempi.store.samples import SampleFile
from gaugempi.tempering.run import Tempering

BUFFER_BYTES = 2**23
MAX_BUFFERED = 256


class Recorder:
    """`written` samples of each replica are in the file; `buffered` more are still here."""

    def __init__(
        self,
        tempering: Tempering,
        replicas: list[GaugeReplica],
        measurement: Measurement,
        file: SampleFile,
        written: int,
    ) -> None:
        self._tempering, self._replicas = tempering, replicas
        self._measurement, self._file = measurement, file
        self.written, self.buffered = written, 0
        # The same on every process, so that all flush together.
        most_replicas = -(-file.layout.replicas // tempering.world.size)
        fitting = BUFFER_BYTES // (4 * measurement.size * most_replicas)
        self._capacity = min(max(fitting, 1), MAX_BUFFERED)
        shape = (len(replicas), self._capacity)
        self._records = np.empty((*shape, measurement.size), dtype=np.float32)
        self._conjugates = np.empty((*shape, 3))
        self._points = np.empty(shape, dtype=np.int32)

    @property
    def is_full(self) -> bool:
        return self.buffered == self._capacity

    def record(self, conjugates: np.ndarray) -> None:
        for replica, out in zip(self._replicas, self._records[:, self.buffered], strict=True):
            self._measurement.record(replica, out)
        self._conjugates[:, self.buffered] = conjugates
        self._points[:, self.buffered] = self._tempering.points
        self.buffered += 1

    def flush(self, writer: RowWriter) -> None:
        used = np.s_[:, : self.buffered]
        if self.buffered and self._replicas:
            columns = self._measurement.columns(self._records[used])
            columns["point"] = points = self._points[used]
            bonds = self._tempering.ladder.points[points, 1:] * self._conjugates[used]
            columns["energy"] = -bonds.sum(-1) / self._file.layout.cluster.sites.count
            for row, replica in enumerate(self._tempering.share):
                rows = {name: values[row] for name, values in columns.items()}
                self._file.write(writer, replica, self.written, rows)
        self.written, self.buffered = self.written + self.buffered, 0
