. ./settings
echo "A $1" >> ../launches
read sum < sum.txt
echo $((sum + 2)) > sum.txt
if [ "$1" = "$fail_in" ]; then echo "out of water" >&2; exit 7; fi
echo "harvest; 2; $sum; $1" > A$1.csv
