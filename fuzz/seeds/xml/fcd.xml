<?xml version="1.0" encoding="UTF-8"?>
<fcd-export>
    <timestep time="0.00">
        <vehicle id="v0" x="5.00" y="4.80" angle="90.00" type="car" speed="10.00"/>
    </timestep>
    <timestep time="1.00">
        <vehicle id="v0" x="15.00" y="4.80" angle="90.00" type="car" speed="10.00"/>
    </timestep>
</fcd-export>
