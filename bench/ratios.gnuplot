# Draws ratios.dat, in the current folder, as ratios.svg and ratios.png.
set title "Simulated error or start-up time, over the better peer's (lower is better)"
set style data histograms
set style histogram clustered gap 1
set style fill solid noborder
set key below autotitle columnhead
set border 3
set tics nomirror
set xtics scale 0
set grid ytics
set logscale y 2
set yrange [0.03:100]
set ytics ("0.05" 0.05, "0.1" 0.1, "0.25" 0.25, "0.5" 0.5, "1" 1, "2" 2, "4" 4, "8" 8, "16" 16, "32" 32, "64" 64)
set terminal svg size 1040,400 font "sans,13" background "white"
set output "ratios.svg"
plot "ratios.dat" using 3:xtic(1) linecolor "#0072b2", "" using 4 linecolor "#e69f00", \
    "" using 5 linecolor "#999999", \
    "" using ($0 - 0.25):2 with points pointtype 11 linecolor "black" title "goal"
set terminal pngcairo size 900,400 font "sans,10"
set output "ratios.png"
replot
