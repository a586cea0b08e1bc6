c balanceflow certificate 1
s 5
f 1 2 3
f 1 3 2
f 2 4 3
f 3 4 2
n 1
n 2
