"""Buffers one process's samples, so that they reach the shared file in few, long writes."""

import numpy as np

from gaugempi.models.protocol import Measurement, Model
from gaugempi.parallel.files import RowWriter
from gaugempi.stages.planning.buffers import buffer_capacity
from gaugempi.store.samples import SampleFile
from gaugempi.store.snapshots import packed, stored_width
from gaugempi.tempering.run import Tempering


class Recorder:
    """`written` samples of each replica are in the file; `buffered` more are still here."""

    def __init__(
        self,
        tempering: Tempering,
        model: Model,
        measurement: Measurement,
        file: SampleFile,
        written: int,
    ) -> None:
        self._tempering, self._measurement, self._file = tempering, measurement, file
        self._coefficients = model.coefficients(tempering.ladder.points[:, 1:])
        self.written, self.buffered = written, 0
        layout = file.layout
        configuration = (model.sites.count, stored_width(model.sites))
        self._capacity = buffer_capacity(layout, tempering.world.size)
        shape = (len(tempering.replicas), self._capacity)
        self._records = np.empty((*shape, measurement.size), dtype=np.float32)
        self._conjugates = np.empty((*shape, self._coefficients.shape[1]))
        self._points = np.empty(shape, dtype=np.int32)
        whole = self._capacity * layout.configurations
        self._configurations = np.empty((shape[0], whole, *configuration), dtype=np.float32)
        slots = layout.snapshot_count(self._capacity)
        self._snapshots = np.empty((shape[0], slots, *configuration), dtype=np.int16)

    @property
    def is_full(self) -> bool:
        return self.buffered == self._capacity

    def _snapshots_before(self, sample: int) -> int:
        """Those in the buffer."""
        count = self._file.layout.snapshot_count
        return count(self.written + sample) - count(self.written)

    def record(self, conjugates: np.ndarray) -> None:
        sample, slot = self.buffered, self._snapshots_before(self.buffered)
        is_kept = self._snapshots_before(sample + 1) > slot
        for row, replica in enumerate(self._tempering.replicas):
            self._measurement.record(replica, self._records[row, sample])
            if self._file.layout.configurations:
                self._configurations[row, sample] = self._measurement.configuration()
            if is_kept:
                self._snapshots[row, slot] = packed(self._measurement.configuration())
        self._conjugates[:, sample] = conjugates
        self._points[:, sample] = self._tempering.points
        self.buffered += 1

    def flush(self, writer: RowWriter) -> None:
        used, layout = np.s_[:, : self.buffered], self._file.layout
        if self.buffered and self._tempering.replicas:
            columns = self._measurement.columns(self._records[used])
            columns["point"] = points = self._points[used]
            terms = self._coefficients[points] * self._conjugates[used]
            columns["energy"] = terms.sum(-1) / layout.cluster.sites.count
            if layout.configurations:
                columns["configurations"] = self._configurations[used]
            for row, replica in enumerate(self._tempering.share):
                rows = {name: values[row] for name, values in columns.items()}
                self._file.write(writer, replica, self.written, rows)
                if kept := self._snapshots_before(self.buffered):
                    snapshots = {"snapshots": self._snapshots[row, :kept]}
                    self._file.write(
                        writer, replica, layout.snapshot_count(self.written), snapshots
                    )
        self.written, self.buffered = self.written + self.buffered, 0
