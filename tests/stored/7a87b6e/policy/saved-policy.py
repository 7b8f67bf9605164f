"""The policy of this result, written by hes-mosaik from the function that ran."""

import numpy as np
import tuning

WIDTH = 0.2


def policy(now):
    now.memory[0] += 0.1 * (now.request_mw - now.memory[0])
    return tuning.gain() * np.tanh((now.soc - 0.5) / WIDTH) - 0.2 * now.memory[0] + 0.01 * now.wind_available_mw
