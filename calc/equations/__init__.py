"""The regulations' equations, as plain functions of numbers or arrays.

The first paragraph of each docstring ends with the clause in brackets. `emcell evaluate --explain` prints that
paragraph, and translates the function's own source into a formula. So a constant stays in the body as a number, as the
regulation prints it, and each name has a symbol in calc/streaming/symbols.py.

The second paragraph gives the unit of each parameter and of the result. The example says where its figure is from.

"R49" is Annex 4 of UN R49. "EU" is Regulation (EU) 2017/654, which carries UN GTR No. 11; its equations 6-n are in
Annex VI and 7-n in Annex VII.
"""
