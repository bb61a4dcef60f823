"""Linux Industrial I/O over the text protocol of IIOD, as libiio and pyadi-iio speak it."""
