"""Holds a student's simulator to mosaik's rules, and says which one it broke."""

import kit

from checks import need, number, shown


def world_with(cls, time_resolution=1.0):
    """A world that starts this class by its name, and gives a hint if it breaks a rule."""
    name = cls.__name__

    class Watched(cls):
        def create(self, num, model, **params):
            made = super().create(num, model, **params)
            is_list = isinstance(made, list) and len(made) == num
            need(
                is_list
                and all(isinstance(one, dict) and {"eid", "type"} <= {*one} for one in made),
                f"{name}.create was asked for {num}. It must return a list with a dict for each "
                'new entity, such as {"eid": "a name", "type": model}.',
            )
            self._eids = [*getattr(self, "_eids", ()), *(one["eid"] for one in made)]
            need(
                len(set(self._eids)) == len(self._eids),
                f"{name}.create gave two entities the same eid. It may be called more than once.",
            )
            return made

        def step(self, time, inputs, max_advance):
            later = super().step(time, inputs, max_advance)
            need(
                isinstance(later, int) and later > time,
                f"{name}.step must return the time of its next step, as a later whole number. At "
                f"time {time}, what it returned is {shown(later)}.",
            )
            return later

        def get_data(self, outputs):
            data = super().get_data(outputs)
            for eid, attrs in outputs.items():
                for attr in attrs:
                    own = data.get(eid) if isinstance(data, dict) else None
                    need(
                        isinstance(own, dict) and attr in own,
                        f"{name}.get_data was asked for {attr} of {eid!r}, and did not give it. It "
                        "must return a dict of the form {eid: {attribute: value}}.",
                    )
                    number(own[attr], f"The {attr} that {name}.get_data gives")
            return data

    Watched.__name__ = name
    globals()[name] = Watched  # where mosaik will look for it
    return kit.new_world(Watched, time_resolution=time_resolution)
